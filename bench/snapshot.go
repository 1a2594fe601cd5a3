package main

import (
	"context"
	"errors"
	"time"

	"github.com/kithdb/kith/internal/testbed"
)

// runSnapshot times an idle server as it loads a dump file, saves it again, and sends it to a new
// replica of its own kind. All products load the same file, and keep their default settings,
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
		milliseconds("load a dump file", loading).aiming(parity),
		milliseconds("save a dump file", saving).aiming(parity),
		milliseconds("full sync", syncing).aiming(parity),
	}, err
}

// fullSync returns the time from REPLICAOF until a new replica has all the keys.
func fullSync(ctx context.Context, primary *testbed.Server, keys int) (took time.Duration, err error) {
	replica, err := testbed.Launch(ctx, testbed.Options{Product: primary.Product})
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, replica.Close()) }()
	start := time.Now()
	if err := follow(ctx, replica, primary); err != nil {
		return 0, err
	}
	return time.Since(start), checkKeys(replica, keys)
}
