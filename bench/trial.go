package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/kithdb/kith/bench/internal/chart"
	"github.com/kithdb/kith/internal/testbed"
)

// A trial is one run of a scenario: who takes part, how often and at what size, and the samples so far.
type trial struct {
	scenario scenario
	products []testbed.Product
	rounds   int
	scale    float64
	loads    *regexp.Regexp
	progress io.Writer
	results  []*result
}

// afresh makes a scenario of a function that starts its own servers for each turn.
func afresh(turn func(ctx context.Context, product testbed.Product, scale float64) ([]sample, error)) func(context.Context, *trial) error {
	return func(ctx context.Context, t *trial) error {
		return t.takeTurns(ctx, t.scenario.name, func(product testbed.Product, _ int) ([]sample, error) {
			return turn(ctx, product, t.scale)
		})
	}
}

// scaled returns a number of keys or requests at the trial's size.
func (t *trial) scaled(n int) int { return max(1, int(float64(n)*t.scale)) }

func (t *trial) wants(load string) bool { return t.loads == nil || t.loads.MatchString(load) }

// takeTurns gives each product a turn at a load in each round, if the load is wanted.
func (t *trial) takeTurns(ctx context.Context, load string, turn func(product testbed.Product, round int) ([]sample, error)) error {
	if !t.wants(load) {
		return nil
	}
	for round := range t.rounds {
		for i := range t.products {
			// Whoever went first in one round goes last in the next.
			product := t.products[(round+i)%len(t.products)]
			fmt.Fprintf(t.progress, "%s: %s, round %d of %d, %s:", t.scenario.name, load, round+1, t.rounds, product)
			samples, err := turn(product, round)
			for _, s := range samples {
				if s.Name != load {
					fmt.Fprintf(t.progress, "\n    %s:", s.Name)
				}
				fmt.Fprintf(t.progress, "  %s %s", chart.Figure(s.value), s.Unit)
				t.add(product, s)
			}
			fmt.Fprintln(t.progress)
			if err = errors.Join(err, ctx.Err()); err != nil {
				return fmt.Errorf("%s, %s: %w", load, product, err)
			}
		}
	}
	return nil
}

// onFreshServers is takeTurns with a new server for each turn, at its default settings, and a connection to it.
func (t *trial) onFreshServers(ctx context.Context, load string, turn func(context.Context, *trial, *testbed.Server, *writer) ([]sample, error)) error {
	return t.takeTurns(ctx, load, func(product testbed.Product, _ int) (_ []sample, err error) {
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
		return turn(ctx, t, server, w)
	})
}

func (t *trial) add(product testbed.Product, s sample) {
	i := slices.IndexFunc(t.results, func(r *result) bool { return r.measure == s.measure })
	if i < 0 {
		i = len(t.results)
		t.results = append(t.results, &result{Scenario: t.scenario.name, measure: s.measure})
	}
	r := t.results[i]
	if r.of(product) == nil {
		r.Series = append(r.Series, &series{Product: product})
	}
	r.of(product).Samples = append(r.of(product).Samples, s.value)
}

func (t *trial) summary() []*result {
	for _, r := range t.results {
		r.summarize(t.scenario.cast())
	}
	return t.results
}
