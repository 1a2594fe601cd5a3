package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/kithdb/kith/internal/testbed"
)

// minNodeTimeout is for a run that is scaled down.
const minNodeTimeout = time.Second

// runBus measures clusters at rest, and then how soon the larger takes in one more node. Every node
// owns slots, which is Kith's worst case: such nodes hear from each other twice as often as others do.
func runBus(ctx context.Context, t *trial) error {
	if err := compareBuses(ctx, t, 30, false); err != nil {
		return err
	}
	return compareBuses(ctx, t, 100, true)
}

func compareBuses(ctx context.Context, t *trial, nodes int, grow bool) (err error) {
	idle, oneMore := fmt.Sprintf("idle, %d nodes", nodes), fmt.Sprintf("one more node, known to all %d", nodes)
	if grow = grow && t.wants(oneMore); !grow && !t.wants(idle) {
		return nil
	}
	timeout := max(time.Duration(t.scale*float64(defaultNodeTimeout)), minNodeTimeout)
	crowds := map[testbed.Product]*crowd{}
	defer func() {
		for _, c := range crowds {
			err = errors.Join(err, c.close())
		}
	}()
	for _, product := range t.products {
		c := newCrowd(product, "--cluster-node-timeout", strconv.FormatInt(timeout.Milliseconds(), 10))
		crowds[product] = c
		start := time.Now()
		if err := c.grow(ctx, max(t.scaled(nodes), minCrowd)); err != nil {
			return err
		}
		if err := testbed.ShareSlots(c.nodes...); err != nil {
			return err
		}
		if _, err := c.join(ctx, 1, star); err != nil {
			return err
		}
		fmt.Fprintf(t.progress, "%s: %d nodes of %s are meshed after %.0f s\n", t.scenario.name, len(c.nodes), product, time.Since(start).Seconds())
	}

	// Within a node timeout every node of either product pings every other, so one holds all that an idle
	// cluster does. Some time is left first for what forming still has to do.
	if err := rest(ctx, timeout/2); err != nil {
		return err
	}
	err = t.takeTurns(ctx, idle, func(product testbed.Product, _ int) ([]sample, error) {
		return crowds[product].idle(ctx, idle, timeout)
	})
	if err != nil || !grow {
		return err
	}
	return t.takeTurns(ctx, oneMore, func(product testbed.Product, _ int) ([]sample, error) {
		c := crowds[product]
		if err := c.grow(ctx, 1); err != nil {
			return nil, err
		}
		took, err := c.join(ctx, len(c.nodes)-1, star)
		return []sample{milliseconds(oneMore, took).aiming(target{Value: 200})}, err
	})
}

// idle measures what a node writes and computes in a period in which no client speaks.
func (c *crowd) idle(ctx context.Context, name string, period time.Duration) ([]sample, error) {
	start := time.Now()
	before, err := c.usage()
	after := before
	for err == nil && after.bytes == before.bytes { // More than once only if the machine has stalled.
		if err = rest(ctx, period); err == nil {
			after, err = c.usage()
		}
	}
	if err != nil {
		return nil, err
	}
	nodeSeconds := float64(len(c.nodes)) * time.Since(start).Seconds()
	return []sample{
		cost(name, "bytes/second a node", float64(after.bytes-before.bytes)/nodeSeconds).aiming(target{Ratio: 0.1}),
		cost(name, "CPU ms/second a node", (after.cpu-before.cpu).Seconds()*1e3/nodeSeconds).aiming(parity),
	}, nil
}

type usage struct {
	bytes int64
	cpu   time.Duration
}

// usage sums what the nodes have used so far. It asks the kernel, and so does not wake them.
func (c *crowd) usage() (sum usage, _ error) {
	for _, node := range c.nodes {
		bytes, err := bytesWritten(node.PID())
		cpu, clockErr := cpuTime(node.PID())
		if err = errors.Join(err, clockErr); err != nil {
			return sum, err
		}
		sum = usage{sum.bytes + bytes, sum.cpu + cpu}
	}
	return sum, nil
}

func rest(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}

// bytesWritten returns how much a process has written to its sockets and files.
func bytesWritten(pid int) (int64, error) {
	counters, err := os.ReadFile(fmt.Sprintf("/proc/%d/io", pid))
	if err != nil {
		return 0, err
	}
	return strconv.ParseInt(strings.TrimSpace(testbed.InfoFields(string(counters))["wchar"]), 10, 64)
}
