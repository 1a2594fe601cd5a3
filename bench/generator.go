package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"strconv"

	"github.com/kithdb/kith/internal/testbed"
)

const (
	preloadedKeys = 1_000_000
	valueBytes    = 32
	clientCount   = 50
)

// A load is a run of redis-benchmark.
type load struct {
	name string
	// test is one of redis-benchmark's own. Without one, it sends command.
	test    string
	command []string
	// requests is the same for every server: what costs the fastest a third to half a second of CPU.
	requests, pipeline int
	// These are clientCount, preloadedKeys and valueBytes if zero.
	clients, keys, valueBytes int
	data                      dataset
	// target is for the rate. If there is one, the tail latencies must be no higher than the baseline's.
	target target
}

// at returns the load at the size of a trial.
func (l load) at(t *trial) load {
	l.clients, l.valueBytes = cmp.Or(l.clients, clientCount), cmp.Or(l.valueBytes, valueBytes)
	l.keys = t.scaled(cmp.Or(l.keys, preloadedKeys))
	return l.shortened(t.scale)
}

// shortened keeps to whole pipelines. redis-benchmark sends no less, and the rest would be work not counted.
func (l load) shortened(factor float64) load {
	l.requests = max(1, int(float64(l.requests)*factor)/l.pipeline) * l.pipeline
	return l
}

// An outcome is what redis-benchmark saw.
type outcome struct{ perSecond, p99Milliseconds, p999Milliseconds float64 }

// The table of percentiles halves the remainder in each line, so that its nearest to 99.9 is 99.902.
var summary = regexp.MustCompile(`(?s)\n(?:99\.9\d+|100\.000)% <= (\S+) milliseconds.*throughput summary: (\S+) .*max\s+(?:\S+\s+){4}(\S+)`)

// generate runs the load from a core. The seed decides its keys. An error reply fails it.
func (l load) generate(ctx context.Context, server *testbed.Server, core, seed int) (o outcome, _ error) {
	generator, err := testbed.Redis8.Program("benchmark")
	if err != nil {
		return o, err
	}
	argv := append(pinnedTo(core), generator, "-h", testbed.Host, "-p", strconv.Itoa(server.Port), "--seed", strconv.Itoa(seed),
		"-n", strconv.Itoa(l.requests), "-P", strconv.Itoa(l.pipeline), "-c", strconv.Itoa(l.clients),
		"-r", strconv.Itoa(l.keys), "-d", strconv.Itoa(l.valueBytes))
	if server.TLS != nil {
		argv = append(argv, server.TLS.ToolArgs()...)
	}
	if l.test != "" {
		argv = append(argv, "-t", l.test)
	}
	process, err := testbed.Spawn(exec.CommandContext(ctx, argv[0], append(argv[1:], l.command...)...))
	if err != nil {
		return o, err
	}
	if err = process.Wait(); err == nil {
		o, err = parseOutcome(process.Output())
	}
	if err != nil {
		return o, fmt.Errorf("redis-benchmark against %s: %w\n%s", server, err, process.Output())
	}
	return o, nil
}

func parseOutcome(output string) (o outcome, err error) {
	found := summary.FindStringSubmatch(output)
	if found == nil {
		return o, errors.New("it printed no summary")
	}
	for i, field := range []*float64{&o.p999Milliseconds, &o.perSecond, &o.p99Milliseconds} {
		if *field, err = strconv.ParseFloat(found[i+1], 64); err != nil {
			return o, err
		}
	}
	return o, nil
}

func pinnedTo(core int) []string { return []string{"taskset", "-c", strconv.Itoa(core)} }
