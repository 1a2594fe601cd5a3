package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/kithdb/kith/internal/testbed"
)

// warmUpShare is the length of a turn that is not measured, which precedes the first round.
const warmUpShare = 0.1

// A rig keeps a server of each product up, all pinned to one core, and drives them in turn from
// another. The generator is often the slower of the two, so the rate by the clock is only context:
// what tells servers apart is the work done in a second of their own CPU time.
type rig struct {
	args      []string
	tls       *testbed.Authority
	replicate bool // Each server has a replica, on the generator's core.
	// settle follows a write at the end of each turn, so that work which a server has put off is counted.
	settle []string

	serverCore, generatorCore int
	servers                   map[testbed.Product]*testbed.Server
	others                    []*testbed.Server // Replicas and back ends, which are not measured.
	holding                   string            // Names the servers' data, if the next load may reuse it.
}

func (r rig) run(ctx context.Context, t *trial, loads ...load) (err error) {
	loads = slices.DeleteFunc(loads, func(l load) bool { return !t.wants(l.name) })
	if len(loads) == 0 {
		return nil
	}
	defer func() { err = errors.Join(err, r.close()) }()
	if err := r.launch(ctx, t.products); err != nil {
		return err
	}
	for _, l := range loads {
		if err := r.compare(ctx, t, l.at(t)); err != nil {
			return err
		}
	}
	return nil
}

// tuned returns the options with which a product does best on one core. Kith keeps its defaults.
func tuned(product testbed.Product, core int) testbed.Options {
	options := testbed.Options{Product: product, Wrapper: pinnedTo(core)}
	if slices.Contains(testbed.Peers(), product) {
		// Kith asks for huge pages by itself. The peers' allocator can be told to.
		options.Wrapper = append(options.Wrapper, "env", "MALLOC_CONF=thp:always,metadata_thp:always")
		options.Args = []string{"--io-threads", "1", "--latency-tracking", "no", "--disable-thp", "no"}
	}
	return options
}

func (r *rig) launch(ctx context.Context, products []testbed.Product) (err error) {
	if r.serverCore, r.generatorCore, err = twoCores(); err != nil {
		return err
	}
	r.servers = make(map[testbed.Product]*testbed.Server)
	for _, product := range products {
		options := tuned(product, r.serverCore)
		options.Args, options.TLS = append(options.Args, r.args...), r.tls
		server, err := testbed.Launch(ctx, options)
		if err != nil {
			return err
		}
		if r.servers[product] = server; r.replicate {
			if err := r.addReplica(ctx, server); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *rig) addReplica(ctx context.Context, primary *testbed.Server) error {
	replica, err := testbed.Launch(ctx, tuned(primary.Product, r.generatorCore))
	if err != nil {
		return err
	}
	r.others = append(r.others, replica)
	return follow(ctx, replica, primary)
}

func (r *rig) close() (err error) {
	for _, other := range r.others {
		err = errors.Join(err, other.Close())
	}
	for _, server := range r.servers {
		err = errors.Join(err, server.Close())
	}
	return err
}

func (r *rig) compare(ctx context.Context, t *trial, l load) error {
	warmUp, seed := l.shortened(warmUpShare), rand.IntN(1<<30)
	data := fmt.Sprint(l.data.name, l.keys, l.valueBytes)
	for product, server := range r.servers {
		if product != testbed.Ceiling && (r.holding != data || l.data.name == "") {
			if err := l.data.replace(ctx, server, l, warmUp.requests+t.rounds*l.requests); err != nil {
				return fmt.Errorf("%s: %w", l.name, err)
			}
		}
		if _, err := r.turn(ctx, server, warmUp, seed); err != nil {
			return fmt.Errorf("%s: %w", l.name, err)
		}
	}
	r.holding = data
	return t.takeTurns(ctx, l.name, func(product testbed.Product, round int) ([]sample, error) {
		return r.turn(ctx, r.servers[product], l, seed+1+round)
	})
}

func (r *rig) turn(ctx context.Context, server *testbed.Server, l load, seed int) ([]sample, error) {
	before, err := cpuTime(server.PID())
	if err != nil {
		return nil, err
	}
	seen, err := l.generate(ctx, server, r.generatorCore, seed)
	if err == nil && r.settle != nil {
		err = r.awaitSettled(server)
	}
	after, clockErr := cpuTime(server.PID())
	if err = errors.Join(err, clockErr); err == nil && server.Product != testbed.Ceiling && l.data.check != nil {
		err = l.data.check(server, l)
	}
	if err != nil {
		return nil, err
	}
	var tail target
	if l.target != (target{}) {
		tail = parity
	}
	return []sample{
		rate(l.name, "thousand/CPU-second", float64(l.requests)/1e3/(after-before).Seconds()).aiming(l.target),
		// redis-benchmark's clock counts milliseconds, and a tiny run may take none.
		rate(l.name, "thousand/second", min(seen.perSecond/1e3, float64(l.requests))),
		cost(l.name, "ms at p99", seen.p99Milliseconds).aiming(tail),
		cost(l.name, "ms at p99.9", seen.p999Milliseconds).aiming(tail),
	}, nil
}

func (r *rig) awaitSettled(server *testbed.Server) error {
	client, err := testbed.Dial(server.Addr())
	if err != nil {
		return err
	}
	defer client.Close()
	replies, err := client.Pipeline([]string{"SET", string(appendName(nil, 0)), strings.Repeat("x", valueBytes)}, r.settle)
	if err == nil && replies[1].IsError() {
		return fmt.Errorf("%s: %q: %s", server, r.settle, replies[1])
	}
	return err
}

// follow returns once a replica has all of a primary's data.
func follow(ctx context.Context, replica, primary *testbed.Server) error {
	client, err := testbed.Dial(replica.Addr())
	if err != nil {
		return err
	}
	defer client.Close()
	if _, err := replica.Text("REPLICAOF", testbed.Host, strconv.Itoa(primary.Port)); err != nil {
		return err
	}
	_, err = awaitInfo(ctx, client, "replication", "master_link_status:up")
	return err
}
