package main

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/kithdb/kith/tools/testbed"
)

// runSnapshot times an idle server as it loads a dump file, saves it again, and sends it to a new
// replica of its own kind. Both products load the same file, and keep their default settings,
// except that the primary does not wait for further replicas.
func runSnapshot(ctx context.Context, product testbed.Product, scale float64) (_ []sample, err error) {
	keys := int(savedKeys * scale)
	server, loading, err := loadDataset(ctx, product, keys)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, server.Close()) }()

	start := time.Now()
	if err := backgroundSave(ctx, server); err != nil {
		return nil, err
	}
	saving := time.Since(start)
	syncing, err := fullSync(ctx, server, keys)
	return []sample{
		milliseconds("load a dump file", loading), milliseconds("save a dump file", saving), milliseconds("full sync", syncing),
	}, err
}

func milliseconds(name string, d time.Duration) sample {
	return sample{measure{name, "ms", true}, d.Seconds() * 1e3}
}

// fullSync returns the time from REPLICAOF until a new replica has all the keys.
func fullSync(ctx context.Context, primary *testbed.Server, keys int) (took time.Duration, err error) {
	replica, err := testbed.Launch(ctx, testbed.Options{Product: primary.Product})
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, replica.Close()) }()
	client, err := testbed.Dial(replica.Addr())
	if err != nil {
		return 0, err
	}
	defer client.Close()

	start := time.Now()
	if _, err := replica.Text("REPLICAOF", testbed.Host, strconv.Itoa(primary.Port)); err != nil {
		return 0, err
	}
	if _, err := awaitInfo(ctx, client, "replication", "master_link_status:up"); err != nil {
		return 0, err
	}
	return time.Since(start), checkKeys(replica, keys)
}
