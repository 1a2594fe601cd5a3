package main

import (
	"context"
	"errors"
	"strconv"

	"github.com/kithdb/kith/tools/testbed"
)

const collectionElements = 1_000_000

// A collection is a type, with the ways to add an element and to overwrite one.
type collection struct {
	name           string
	add, overwrite write
}

func collections(elements int) []collection {
	length := strconv.Itoa(elements)
	hset := func(r *requests, i int) { r.add(i, "HSET", "k", "NAME", "VALUE") }
	zadd := func(r *requests, i int) { r.add(i, "ZADD", "k", "SCORE", "NAME") }
	sadd := func(r *requests, i int) { r.add(i, "SADD", "k", "NAME") }
	xadd := func(r *requests, i int) { r.add(i, "XADD", "k", "MAXLEN", "~", length, "*", "field", "VALUE") }
	return []collection{
		{"hash", hset, hset},
		{"set", sadd, func(r *requests, i int) {
			r.add(i, "SREM", "k", "NAME")
			sadd(r, i)
		}},
		{"sorted set", zadd, zadd},
		{
			"list",
			func(r *requests, i int) { r.add(i, "RPUSH", "k", "VALUE") },
			func(r *requests, i int) { r.add(i, "LSET", "k", "INDEX", "VALUE") },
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
	w, err := dialWriter(ctx, server, 1)
	if err != nil {
		return nil, err
	}
	defer w.conn.Close()
	const fillPipeline = 1000
	for i := range elements {
		if c.add(&w.requests, i); w.count == fillPipeline || i == elements-1 {
			if _, err := w.exchange(); err != nil {
				return nil, err
			}
		}
	}
	return saveUnderWrites(ctx, server, c.name, elements, scale, c.overwrite)
}
