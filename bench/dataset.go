package main

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/kithdb/kith/internal/rdb"
	"github.com/kithdb/kith/internal/testbed"
)

const (
	savedKeys = 5_000_000
	// pollInterval is the resolution of the time that saving or syncing takes. That of loading is 50 ms.
	pollInterval = 5 * time.Millisecond
	// longestWait bounds a save or a sync.
	longestWait = 10 * time.Minute
)

// appendName appends the name that redis-benchmark would give the ith key.
func appendName(dst []byte, i int) []byte {
	dst = append(dst, "key:000000000000"...)
	for at := len(dst) - 1; i > 0; at, i = at-1, i/10 {
		dst[at] += byte(i % 10)
	}
	return dst
}

// appendValue appends letters that do not compress.
func appendValue(dst []byte, random *rand.Rand) []byte {
	for range valueBytes / 8 {
		for word, i := random.Uint64(), 0; i < 8; word, i = word>>8, i+1 {
			dst = append(dst, 'A'+byte(word%32))
		}
	}
	return dst
}

// writeDataset writes a dump file of strings, which is much quicker than sending them.
func writeDataset(dir string, keys int) error {
	file, err := os.Create(filepath.Join(dir, "dump.rdb"))
	if err != nil {
		return err
	}
	w, random := rdb.NewWriter(file, rdb.Redis7), rand.New(rand.NewPCG(1, 1))
	w.Select(0)
	w.Resize(keys, 0)
	buf := make([]byte, 0, 2*valueBytes)
	for i := range keys {
		w.Type(rdb.TypeString)
		w.String(appendName(buf, i))
		w.String(appendValue(buf, random))
	}
	// Without the sync, the kernel would be writing it while the clock runs.
	return errors.Join(w.End(), file.Sync(), file.Close())
}

// loadDataset starts a server on a dump file of strings. took runs from starting the process until
// it serves them.
func loadDataset(ctx context.Context, product testbed.Product, keys int) (_ *testbed.Server, took time.Duration, err error) {
	server, err := testbed.Launch(ctx, testbed.Options{Product: product, Args: []string{"--repl-diskless-sync-delay", "0"}})
	if err != nil {
		return nil, 0, err
	}
	if err = errors.Join(server.Stop(), writeDataset(server.Dir, keys)); err == nil {
		start := time.Now()
		err = server.Restart(ctx)
		took = time.Since(start)
	}
	if err == nil {
		err = checkKeys(server, keys)
	}
	if err != nil {
		return nil, 0, errors.Join(err, server.Close())
	}
	return server, took, nil
}

// awaitInfo polls a section of INFO until it has a line such as "loading:0", and returns the section.
func awaitInfo(ctx context.Context, client *testbed.Client, section, line string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, longestWait)
	defer cancel()
	for ; ctx.Err() == nil; time.Sleep(pollInterval) {
		if info, err := client.Do("INFO", section); err != nil || strings.Contains(info.Text, "\n"+line+"\r") {
			return info.Text, err
		}
	}
	return "", errors.Join(errors.New("INFO has not shown "+line), ctx.Err())
}

// backgroundSave returns once a BGSAVE has succeeded.
func backgroundSave(ctx context.Context, server *testbed.Server) error {
	client, err := testbed.Dial(server.Addr())
	if err != nil {
		return err
	}
	defer client.Close()
	if _, err := server.Text("BGSAVE"); err != nil {
		return err
	}
	info, err := awaitInfo(ctx, client, "persistence", "rdb_bgsave_in_progress:0")
	if err == nil && testbed.InfoFields(info)["rdb_last_bgsave_status"] != "ok" {
		return errors.New(server.String() + " could not save:\n" + server.Log())
	}
	return err
}
