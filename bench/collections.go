package main

import (
	"context"
	"errors"
	"strconv"

	"github.com/kithdb/kith/internal/testbed"
)

const collectionElements = 1_000_000

// A collection is a type, with the ways to add an element and to overwrite one.
type collection struct {
	name           string
	add, overwrite write
}

func collections(elements int) []collection {
	length := strconv.Itoa(elements)
	hset := func(r *requests, i int) { r.add(i, "HSET", "hash", "NAME", "VALUE") }
	zadd := func(r *requests, i int) { r.add(i, "ZADD", "zset", "SCORE", "NAME") }
	sadd := func(r *requests, i int) { r.add(i, "SADD", "set", "NAME") }
	xadd := func(r *requests, i int) { r.add(i, "XADD", "stream", "MAXLEN", "~", length, "*", "field", "VALUE") }
	return []collection{
		{"hash", hset, hset},
		{"set", sadd, func(r *requests, i int) {
			r.add(i, "SREM", "set", "NAME")
			sadd(r, i)
		}},
		{"sorted set", zadd, zadd},
		{
			"list",
			func(r *requests, i int) { r.add(i, "RPUSH", "list", "VALUE") },
			func(r *requests, i int) { r.add(i, "LSET", "list", "INDEX", "VALUE") },
		},
		{"stream", xadd, xadd},
	}
}

// runCollections is runOverwrite for a store that holds nothing but one large collection.
func runCollections(ctx context.Context, product testbed.Product, scale float64) (all []sample, _ error) {
	elements := int(collectionElements * scale)
	for _, c := range collections(elements) {
		samples, err := c.run(ctx, product, elements, scale)
		if err != nil {
			return nil, err
		}
		all = append(all, samples...)
	}
	return all, nil
}

func (c collection) run(ctx context.Context, product testbed.Product, elements int, scale float64) (_ []sample, err error) {
	server, err := testbed.Launch(ctx, testbed.Options{Product: product})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, server.Close()) }()
	if err := fill(ctx, server, elements, c.add); err != nil {
		return nil, err
	}
	return saveUnderWrites(ctx, server, c.name, elements, scale, c.overwrite)
}
