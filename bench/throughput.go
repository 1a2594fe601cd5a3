package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/kithdb/kith/tools/testbed"
)

const (
	preloadedKeys = 1_000_000
	valueBytes    = 32
	clientCount   = 50
)

// A load is one run of redis-benchmark. Every server gets the same number of requests: enough to
// cost the fastest about a second of CPU, beside which connecting the clients is nothing.
type load struct {
	command  string
	pipeline int
	requests int
}

var loads = []load{
	{"SET", 16, 1_600_000},
	{"GET", 16, 1_600_000},
	{"SET", 64, 2_560_000},
	{"GET", 64, 2_560_000},
}

// runThroughput pins a server to one core and redis-benchmark to another. The generator is often
// the slower of the two, so the rate by the clock is only context: what tells servers apart is the
// work done per second of their own CPU time.
func runThroughput(ctx context.Context, product testbed.Product, scale float64) ([]sample, error) {
	return runLoads(ctx, testbed.Options{Product: product}, scale, loads)
}

// runAppendOnly is runThroughput for SET with an append-only file, which is never rewritten: the CPU
// time of a peer's child process would not be counted.
func runAppendOnly(ctx context.Context, product testbed.Product, scale float64) (all []sample, err error) {
	for _, policy := range []string{"everysec", "always"} {
		args := []string{"--appendonly", "yes", "--appendfsync", policy, "--auto-aof-rewrite-percentage", "0"}
		samples, err := runLoads(ctx, testbed.Options{Product: product, Args: args}, scale, []load{{"SET", 1, 100_000}, {"SET", 16, 1_600_000}})
		if err != nil {
			return nil, err
		}
		for _, s := range samples {
			s.Name += ", appendfsync " + policy
			all = append(all, s)
		}
	}
	return all, nil
}

// runTLS is runThroughput over TLS 1.3, with client certificates.
func runTLS(ctx context.Context, product testbed.Product, scale float64) (samples []sample, err error) {
	dir, err := os.MkdirTemp("", "bench-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	authority, err := testbed.CreateAuthority(dir)
	if err != nil {
		return nil, err
	}
	samples, err = runLoads(ctx, testbed.Options{Product: product, TLS: authority}, scale,
		[]load{{"GET", 1, 100_000}, {"SET", 16, 1_600_000}, {"GET", 16, 1_600_000}})
	for i := range samples {
		samples[i].Name += ", TLS"
	}
	return samples, err
}

func runLoads(ctx context.Context, options testbed.Options, scale float64, loads []load) (samples []sample, err error) {
	serverCore, generatorCore, err := twoCores()
	if err != nil {
		return nil, err
	}
	options.Wrapper = pinnedTo(serverCore)
	server, err := testbed.Launch(ctx, options)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, server.Close()) }()

	keys := int(preloadedKeys * scale)
	if err := preload(server, keys); err != nil {
		return nil, err
	}
	for _, l := range loads {
		// redis-benchmark sends whole pipelines, so anything between would be work not counted.
		l.requests = max(1, int(float64(l.requests)*scale)/l.pipeline) * l.pipeline
		cpu, wall, err := l.drive(ctx, server, keys, generatorCore)
		if err != nil {
			return nil, err
		}
		name, thousands := fmt.Sprintf("%s, pipeline %d", l.command, l.pipeline), float64(l.requests)/1e3
		samples = append(samples,
			sample{measure{Name: name, Unit: "thousand/CPU-second"}, thousands / cpu.Seconds()},
			sample{measure{Name: name, Unit: "thousand/second"}, thousands / wall.Seconds()})
	}
	return samples, checkKeys(server, keys)
}

func pinnedTo(core int) []string { return []string{"taskset", "-c", strconv.Itoa(core)} }

// preload sets every key that redis-benchmark can pick, so that each SET overwrites and each GET hits.
func preload(server *testbed.Server, keys int) error {
	client, err := testbed.DialTLS(server.Addr(), server.TLS.Config())
	if err != nil {
		return err
	}
	defer client.Close()
	const batchKeys = 10_000
	value := strings.Repeat("x", valueBytes)
	for first := 0; first < keys; first += batchKeys {
		var batch [][]string
		for i := first; i < min(first+batchKeys, keys); i++ {
			batch = append(batch, []string{"SET", fmt.Sprintf("key:%012d", i), value})
		}
		if _, err := client.Pipeline(batch...); err != nil {
			return err
		}
	}
	return checkKeys(server, keys)
}

// checkKeys guards against measuring something else: a refused SET would leave too few keys, and a
// generator that names its keys differently too many.
func checkKeys(server *testbed.Server, keys int) error {
	size, err := server.Text("DBSIZE")
	if err == nil && size != strconv.Itoa(keys) {
		return fmt.Errorf("%s holds %s keys, not %d", server, size, keys)
	}
	return err
}

// drive runs the load, and returns the server's CPU time and the time by the clock.
func (l load) drive(ctx context.Context, server *testbed.Server, keys, core int) (cpu, wall time.Duration, err error) {
	generator, err := testbed.Redis8.Program("benchmark")
	if err != nil {
		return 0, 0, err
	}
	argv := append(pinnedTo(core), generator, "-q", "-h", testbed.Host, "-p", strconv.Itoa(server.Port),
		"-t", l.command, "-n", strconv.Itoa(l.requests), "-P", strconv.Itoa(l.pipeline),
		"-r", strconv.Itoa(keys), "-d", strconv.Itoa(valueBytes), "-c", strconv.Itoa(clientCount))
	if server.TLS != nil {
		argv = append(argv, server.TLS.ToolArgs()...)
	}

	before, err := cpuTime(server.PID())
	if err != nil {
		return 0, 0, err
	}
	start := time.Now()
	process, err := testbed.Spawn(exec.CommandContext(ctx, argv[0], argv[1:]...))
	if err != nil {
		return 0, 0, err
	}
	if err := process.Wait(); err != nil {
		return 0, 0, fmt.Errorf("redis-benchmark against %s: %w\n%s", server, err, process.Output())
	}
	wall = time.Since(start)
	after, err := cpuTime(server.PID())
	return after - before, wall, err
}
