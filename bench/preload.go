package main

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/kithdb/kith/internal/testbed"
)

// A dataset is what a load needs to find in a server. The zero value is an empty server.
type dataset struct {
	// name is empty unless loads leave the data fit for the next one.
	name string
	// fresh says that the server is new, and need not be emptied. Twemproxy cannot be.
	fresh bool
	// plan returns the writes that prepare for so many requests.
	plan func(l load, requests int) (count int, next write)
	// check guards against measuring something else, such as misses.
	check func(*testbed.Server, load) error
}

// everyKey sets each key that redis-benchmark can pick, so that a SET overwrites and a GET hits.
var everyKey = dataset{
	name: "strings",
	plan: func(l load, _ int) (int, write) {
		value := strings.Repeat("x", l.valueBytes)
		return l.keys, func(r *requests, i int) { r.add(i, "SET", "NAME", value) }
	},
	check: func(server *testbed.Server, l load) error { return checkKeys(server, l.keys) },
}

// collectionOf returns one collection of so many elements, added by a command as [requests.add] takes it.
func collectionOf(elements int, add ...string) dataset {
	return dataset{
		plan:  func(load, int) (int, write) { return elements, func(r *requests, i int) { r.add(i, add...) } },
		check: func(server *testbed.Server, _ load) error { return checkKeys(server, 1) },
	}
}

// supplyOf returns a collection that pops cannot empty, even with a pipeline too many from each client.
func supplyOf(add ...string) dataset {
	d := collectionOf(0, add...)
	d.plan = func(l load, pops int) (int, write) {
		return pops + pops/8 + 8*l.clients*l.pipeline, func(r *requests, i int) { r.add(i, add...) }
	}
	return d
}

func (d dataset) replace(ctx context.Context, server *testbed.Server, l load, requests int) error {
	if !d.fresh {
		if _, err := server.Text("FLUSHALL", "SYNC"); err != nil || d.plan == nil {
			return err
		}
	}
	count, next := d.plan(l, requests)
	return fill(ctx, server, count, next)
}

// fill sends a write for each number below count.
func fill(ctx context.Context, server *testbed.Server, count int, next write) error {
	w, err := dialWriter(ctx, server, 1)
	if err != nil {
		return err
	}
	defer w.conn.Close()
	_, err = w.sweep(ctx, 0, count, next)
	return err
}

// checkKeys catches a refused SET, which would leave too few keys, and a generator that names its
// keys differently, which would leave too many.
func checkKeys(server *testbed.Server, keys int) error {
	size, err := server.Text("DBSIZE")
	if err == nil && size != strconv.Itoa(keys) {
		return fmt.Errorf("%s holds %s keys, not %d", server, size, keys)
	}
	return err
}
