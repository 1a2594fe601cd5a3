// Bench measures Kith beside its peers on this machine. It starts the servers itself, lets them take
// short turns over several rounds so that drift in the machine hits all alike, and reports medians,
// spread, ratios and which targets hold. Run it with make bench.
//
// A new scenario is a file, and one more entry in scenarios. Start at [trial], which is all that a
// scenario sees of the harness.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/kithdb/kith/internal/testbed"
)

// A scenario is one experiment.
type scenario struct {
	name, about string
	run         func(context.Context, *trial) error
	// products start with the one that targets apply to, and then the baseline of every ratio.
	// Nil means everyone.
	products []testbed.Product
	// rounds is 3 unless a slow or steady scenario says otherwise.
	rounds int
}

var (
	everyone    = []testbed.Product{testbed.Kith, testbed.Valkey9, testbed.Redis8}
	pair        = []testbed.Product{testbed.Kith, testbed.Valkey9}
	withCeiling = []testbed.Product{testbed.Kith, testbed.Valkey9, testbed.Redis8, testbed.Ceiling}
)

var scenarios = []scenario{
	{name: "mesh", about: "first MEET to full mesh, for chains of 10 and 50 nodes and a star of 50", run: runMesh, products: pair},
	{name: "bus", about: "bytes and CPU of 30 and 100 idle nodes, and how soon 100 know one more", run: runBus, products: pair, rounds: 2},
	{name: "failover", about: "a primary's loss to its replica's first write: killed, frozen and told to stop", run: afresh(runFailover)},
	{name: "failover-15s", about: "the same when it is killed at the default node timeout", run: afresh(runDefaultFailover), rounds: 1},
	{name: "throughput", about: "SET and GET of 32 bytes, without pipelining and at 16 and 64", run: runThroughput, products: withCeiling},
	{name: "commands", about: "the rest of redis-benchmark's default suite, and XADD", run: runCommands},
	{name: "sizes", about: "SET and GET of 512 B, 16 KB and 1 MB", run: runSizes},
	{name: "connections", about: "SET and GET on 1,000 connections", run: runConnections},
	{name: "tls", about: "SET and GET over TLS", run: runTLS},
	{name: "replica", about: "SET with a replica", run: runReplica},
	{name: "append-only", about: "SET with an append-only file", run: runAppendOnly},
	{name: "script", about: "a rate limiter in Lua", run: runScript},
	{name: "proxy", about: "SET and GET through kith-proxy and twemproxy, each before three servers", run: runProxy, products: proxies},
	{name: "memory", about: "resident bytes for keys, small collections and a large sorted set", run: runMemory, rounds: 1},
	{name: "growth", about: "bytes a key and the longest pause, from 2 to 20 million keys", run: runGrowth, rounds: 1},
	{name: "expiry", about: "the longest pause while 100,000 keys expire at once", run: runExpiry},
	{name: "snapshot", about: "the time to load, save and fully sync 5 million keys", run: afresh(runSnapshot), rounds: 1},
	{name: "overwrite", about: "peak memory and worst latency while 5 million keys are saved and overwritten", run: afresh(runOverwrite), products: pair, rounds: 2},
	{name: "collections", about: "the same for one collection of a million elements, of each type", run: afresh(runCollections), products: pair, rounds: 2},
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, out, progress io.Writer) error {
	p, err := parsePlan(args)
	if err != nil {
		return err
	}
	var reports []*report
	if p.redraw == nil {
		var r *report
		r, err = p.measure(ctx, progress)
		reports = append(reports, r)
	} else if reports, err = loadReports(p.redraw); err != nil {
		return err
	}
	return errors.Join(err, publish(reports, p.outDir, out))
}

// measure runs the plan. A scenario that fails costs only its own results, and those of the others
// are saved as they come.
func (p plan) measure(ctx context.Context, progress io.Writer) (*report, error) {
	r := &report{Started: time.Now().UTC().Truncate(time.Second), Hardware: hardware(), Scale: p.scale}
	var errs []error
	for _, s := range p.scenarios {
		t, start := p.trial(s, progress), time.Now()
		if len(t.products) == 0 {
			continue
		}
		err := errors.Join(r.noteVersions(ctx, t.products), s.run(ctx, t))
		if ctx.Err() != nil {
			return r, errors.New("interrupted")
		}
		if err != nil {
			fmt.Fprintf(progress, "%s failed: %v\n", s.name, err)
			errs = append(errs, fmt.Errorf("%s: %w", s.name, err))
			continue
		}
		fmt.Fprintf(progress, "%s took %.0f s\n", s.name, time.Since(start).Seconds())
		r.Results = append(r.Results, t.summary()...)
		if err := r.save(p.jsonFile); err != nil {
			return r, err
		}
	}
	if len(r.Results) == 0 && len(errs) == 0 {
		return r, errors.New("-loads and -products leave nothing to measure")
	}
	return r, errors.Join(errs...)
}
