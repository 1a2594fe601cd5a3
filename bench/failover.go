package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/kithdb/kith/internal/testbed"
)

const (
	shortNodeTimeout   = 2 * time.Second
	defaultNodeTimeout = 15 * time.Second
	// probeInterval is the measurement's resolution.
	probeInterval = time.Millisecond
	// Both keys are in the first shard.
	counterKey, probeKey = "{b}count", "{b}probe"
)

// An outage is one way to lose a primary.
type outage struct {
	name        string
	signal      syscall.Signal
	nodeTimeout time.Duration
}

// runOutages returns a scenario that measures the time from each fault to the first write that the
// primary's replica accepts, in a fresh cluster of three shards.
func runOutages(outages ...outage) func(context.Context, testbed.Product, float64) ([]sample, error) {
	return func(ctx context.Context, product testbed.Product, scale float64) (samples []sample, _ error) {
		for _, o := range outages {
			name := fmt.Sprintf("failover, %s, node timeout %v", o.name, o.nodeTimeout)
			took, err := o.measure(ctx, product, scale)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
			samples = append(samples, milliseconds(name, took))
		}
		return samples, nil
	}
}

var (
	runFailover = runOutages(
		outage{"killed", syscall.SIGKILL, shortNodeTimeout},
		outage{"frozen", syscall.SIGSTOP, shortNodeTimeout},
		outage{"SIGTERM", syscall.SIGTERM, shortNodeTimeout},
	)
	runDefaultFailover = runOutages(outage{"killed", syscall.SIGKILL, defaultNodeTimeout})
)

func (o outage) measure(ctx context.Context, product testbed.Product, scale float64) (_ time.Duration, err error) {
	args := []string{"--cluster-node-timeout", strconv.FormatInt(o.nodeTimeout.Milliseconds(), 10)}
	if product == testbed.Valkey9 {
		args = append(args, "--shutdown-on-sigterm", "failover") // It can hand over too, if asked.
	}
	var nodes []*testbed.Server
	defer func() {
		for _, node := range nodes {
			err = errors.Join(err, node.Close())
		}
	}()
	for range 4 {
		node, err := testbed.Launch(ctx, testbed.Options{Product: product, Cluster: true, Args: args})
		if err != nil {
			return 0, err
		}
		nodes = append(nodes, node)
	}
	primary, replica := nodes[0], nodes[3]
	if err := testbed.FormCluster(ctx, nodes[:3]...); err != nil {
		return 0, err
	}
	if err := testbed.AddReplica(ctx, replica, primary, nodes[:3]...); err != nil {
		return 0, err
	}
	return o.strike(ctx, primary, replica, min(scale, 1))
}

func (o outage) strike(ctx context.Context, primary, replica *testbed.Server, scale float64) (time.Duration, error) {
	writer, err := testbed.Dial(primary.Addr())
	if err != nil {
		return 0, err
	}
	defer writer.Close()
	prober, err := testbed.Dial(replica.Addr())
	if err != nil {
		return 0, err
	}
	defer prober.Close()

	var acknowledged atomic.Int64
	go func() { // It ends with its connection.
		for reply, err := writer.Do("INCR", counterKey); err == nil && !reply.IsError(); reply, err = writer.Do("INCR", counterKey) {
			acknowledged.Add(1)
		}
	}()
	// The fault falls anywhere between two heartbeats, once a peer's replica has had a second to acknowledge.
	time.Sleep(time.Duration(scale * float64(time.Second+rand.N(shortNodeTimeout/2))))
	if err := testbed.Await(ctx, func() error {
		if acknowledged.Load() == 0 {
			return errors.New("the primary accepts no writes")
		}
		return nil
	}); err != nil {
		return 0, err
	}

	start := time.Now()
	if err := primary.Signal(o.signal); err != nil {
		return 0, err
	}
	if err := awaitWrite(ctx, prober); err != nil {
		return 0, err
	}
	took := time.Since(start)
	if o.signal != syscall.SIGTERM {
		primary.Kill() // This tells the testbed that it was no crash.
		return took, nil
	}
	if err := primary.Wait(); err != nil {
		return 0, err
	}
	return took, checkKept(replica, acknowledged.Load())
}

func awaitWrite(ctx context.Context, c *testbed.Client) error {
	ctx, cancel := context.WithTimeout(ctx, testbed.Patience)
	defer cancel()
	for {
		reply, err := c.Do("SET", probeKey, "1")
		if err != nil || !reply.IsError() {
			return err
		}
		if ctx.Err() != nil {
			return fmt.Errorf("the replica still answers %s: %w", reply, ctx.Err())
		}
		time.Sleep(probeInterval)
	}
}

func checkKept(successor *testbed.Server, acknowledged int64) error {
	text, err := successor.Text("GET", counterKey)
	if kept, _ := strconv.ParseInt(text, 10, 64); err == nil && kept < acknowledged {
		return fmt.Errorf("%s has %d of the %d writes that were acknowledged", successor, kept, acknowledged)
	}
	return err
}
