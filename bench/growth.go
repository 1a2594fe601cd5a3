package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/kithdb/kith/internal/testbed"
)

const (
	expiringKeys = 100_000
	// expiryLead is the time for setting the keys that are to expire together.
	expiryLead = time.Second
	// churnInterval is how many keys are added for each change to every large collection.
	churnInterval = 50
)

var (
	// millions are the sizes at which a growing store is measured.
	millions = []int{2, 5, 10, 15, 20}

	shortPause = target{Value: 10}
	// level is how many percent the most bytes a key may be of the fewest.
	level = target{Value: 110}
)

// runGrowth adds keys from one connection. A pause is the longest wait for a pipeline's replies, so
// it includes the pipeline's own work. Nothing is pinned.
func runGrowth(ctx context.Context, t *trial) error {
	return errors.Join(t.onFreshServers(ctx, "keys alone", growAlone), t.onFreshServers(ctx, "beside large collections", growBesideCollections))
}

// growAlone leaves out the memory of the empty server, which would make bytes a key fall as keys are added.
func growAlone(ctx context.Context, t *trial, server *testbed.Server, w *writer) (samples []sample, _ error) {
	var (
		keys    int
		longest time.Duration
		perKey  []float64
	)
	empty, err := residentBytes(server)
	if err != nil {
		return nil, err
	}
	for _, size := range millions {
		from := keys
		keys = t.scaled(size * 1_000_000)
		pause, err := w.sweep(ctx, from, keys, setString)
		resident, readErr := residentBytes(server)
		if err := errors.Join(err, readErr, checkKeys(server, keys)); err != nil {
			return nil, err
		}
		each := max(resident-empty, 1) / float64(keys)
		longest, perKey = max(longest, pause), append(perKey, each)
		samples = append(samples, cost(fmt.Sprint(size, " million keys"), "added bytes a key", each))
	}
	return append(samples,
		cost("most bytes a key over fewest", "%", 100*slices.Max(perKey)/slices.Min(perKey)).aiming(level),
		milliseconds("longest pause, keys alone", longest).aiming(shortPause)), nil
}

// growBesideCollections first builds a large collection of each type, and goes on changing them, so
// that a garbage collector has both much to scan and a reason to run.
func growBesideCollections(ctx context.Context, t *trial, server *testbed.Server, w *writer) ([]sample, error) {
	elements, keys := t.scaled(collectionElements), t.scaled(slices.Max(millions)*1_000_000)
	large := collections(elements)
	var building time.Duration
	for _, c := range large {
		pause, err := w.sweep(ctx, 0, elements, c.add)
		if building = max(building, pause); err != nil {
			return nil, err
		}
	}
	growing, err := w.sweep(ctx, 0, keys, func(r *requests, i int) {
		if setString(r, i); i%churnInterval == 0 {
			for _, c := range large {
				c.overwrite(r, r.random.IntN(elements))
			}
		}
	})
	return []sample{
		milliseconds("longest pause, building large collections", building).aiming(shortPause),
		milliseconds("longest pause, keys beside them", growing).aiming(shortPause),
	}, errors.Join(err, checkKeys(server, keys+len(large)))
}

// runExpiry gives keys one deadline, beside as many that stay. From just before it, a client reads one
// key at a time until they are gone.
func runExpiry(ctx context.Context, t *trial) error {
	return t.onFreshServers(ctx, "mass expiry", func(ctx context.Context, t *trial, server *testbed.Server, w *writer) ([]sample, error) {
		keys := t.scaled(expiringKeys)
		if _, err := w.sweep(ctx, 0, 2*keys, setString); err != nil {
			return nil, err
		}
		deadline := time.Now().Add(expiryLead).Truncate(time.Millisecond)
		at := strconv.FormatInt(deadline.UnixMilli(), 10)
		if _, err := w.sweep(ctx, keys, 2*keys, func(r *requests, i int) { r.add(i, "PEXPIREAT", "NAME", at) }); err != nil {
			return nil, err
		}
		const head = 20 * time.Millisecond
		if time.Until(deadline) < head && t.scale >= 1 {
			return nil, fmt.Errorf("setting the deadlines took more than %v", expiryLead)
		}
		time.Sleep(time.Until(deadline) - head)
		longest, err := readUntil(ctx, server, keys, deadline)
		return []sample{milliseconds("longest pause", longest).aiming(shortPause), milliseconds("until all are gone", time.Since(deadline))}, err
	})
}

// readUntil returns the longest wait for a reply, once only so many keys are left.
func readUntil(ctx context.Context, server *testbed.Server, keys int, deadline time.Time) (longest time.Duration, _ error) {
	client, err := testbed.Dial(server.Addr())
	if err != nil {
		return 0, err
	}
	defer client.Close()
	ctx, cancel := context.WithDeadline(ctx, deadline.Add(testbed.Patience))
	defer cancel()
	for i, left := 0, strconv.Itoa(keys); ctx.Err() == nil; i++ {
		start := time.Now()
		replies, err := client.Pipeline([]string{"GET", string(appendName(nil, i%keys))}, []string{"DBSIZE"})
		if longest = max(longest, time.Since(start)); err != nil || replies[1].Text == left {
			return longest, err
		}
	}
	return 0, fmt.Errorf("the keys have not all expired: %w", ctx.Err())
}
