package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/kithdb/kith/internal/testbed"
)

// The shapes of a set of MEETs, by whom each node meets.
func chain(node int) int { return node - 1 }
func star(int) int       { return 0 }

// runMesh starts fresh nodes with default settings, and times how soon they form a full mesh.
func runMesh(ctx context.Context, t *trial) error {
	thrice := target{Ratio: 0.33}
	for _, m := range []struct {
		shape  string
		nodes  int
		meets  func(int) int
		target target
	}{{"chain", 10, chain, target{}}, {"chain", 50, chain, thrice}, {"star", 50, star, thrice}} {
		name := fmt.Sprintf("full mesh, %s of %d", m.shape, m.nodes)
		err := t.takeTurns(ctx, name, func(product testbed.Product, _ int) (_ []sample, err error) {
			c := newCrowd(product)
			defer func() { err = errors.Join(err, c.close()) }()
			if err := c.grow(ctx, max(t.scaled(m.nodes), minCrowd)); err != nil {
				return nil, err
			}
			took, err := c.join(ctx, 1, m.meets)
			return []sample{milliseconds(name, took).aiming(m.target)}, err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
