package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"time"

	"github.com/kithdb/kith/internal/testbed"
)

const (
	measuredKeys = 2_000_000
	// smallElements is the size of a small collection.
	smallElements = 10
	// restTime lets a server finish rehashing, and free what it no longer needs.
	restTime = 3 * time.Second
)

// A population is count things of one kind, in so many keys.
type population struct {
	name        string
	count, keys int
	add         write
	target      target
}

func setString(r *requests, i int) { r.add(i, "SET", "NAME", "VALUE") }

func populations(t *trial) []population {
	keys := t.scaled(measuredKeys)
	// A small collection grows by one element at a time, as most do.
	each := func(words ...string) write {
		return func(r *requests, i int) {
			for range smallElements {
				r.add(i, words...)
			}
		}
	}
	return []population{
		{"string", keys, keys, setString, target{Ratio: 0.85}},
		{"string with expiry", keys, keys, func(r *requests, i int) { r.add(i, "SET", "NAME", "VALUE", "EX", "86400") }, parity},
		{"hash of 10 fields", keys, keys, each("HSET", "NAME", "MEMBER", "VALUE"), parity},
		{"set of 10 members", keys, keys, each("SADD", "NAME", "MEMBER"), parity},
		{"sorted set of 10 members", keys, keys, each("ZADD", "NAME", "SCORE", "MEMBER"), parity},
		{"member of a sorted set of a million", t.scaled(collectionElements), 1, func(r *requests, i int) { r.add(i, "ZADD", "k", "SCORE", "NAME") }, parity},
	}
}

// runMemory fills a fresh server with default settings, and divides all of its resident memory by what it holds.
func runMemory(ctx context.Context, t *trial) error {
	for _, p := range populations(t) {
		if err := t.onFreshServers(ctx, p.name, p.weigh); err != nil {
			return err
		}
	}
	return nil
}

func (p population) weigh(ctx context.Context, t *trial, server *testbed.Server, w *writer) ([]sample, error) {
	if _, err := w.sweep(ctx, 0, p.count, p.add); err != nil {
		return nil, err
	}
	time.Sleep(time.Duration(float64(restTime) * min(t.scale, 1)))
	resident, err := residentBytes(server)
	return []sample{cost(p.name, "resident bytes", resident/float64(p.count)).aiming(p.target)}, errors.Join(err, checkKeys(server, p.keys))
}

// residentBytes includes the program's code and libraries.
func residentBytes(server *testbed.Server) (float64, error) {
	resident := kilobytes(filepath.Join("/proc", strconv.Itoa(server.PID()), "status"), "VmRSS:")
	if resident == 0 {
		return 0, fmt.Errorf("cannot read the memory of %s; that needs Linux's /proc", server)
	}
	return float64(resident) * 1024, nil
}
