package engine

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// TopologyChannel is the pub/sub channel on which a Kith node tells its own clients that its slot map
// has changed. A message lists the slots that have another owner, or whose owner or its replicas have
// moved, failed or changed, as in "0-99 200". No pattern matches the channel.
const TopologyChannel = "__kith__:topology"

const (
	// refreshGap is the least time between surveys, so that a storm of redirections costs little.
	refreshGap = 50 * time.Millisecond
	// retryGap is the time between surveys while no node answers.
	retryGap = 500 * time.Millisecond
)

// A Topology keeps the [SlotMap] of a Kith, Redis or Valkey cluster up to date, as a client of it.
// A stale node's answer never takes the map back. The fields must not change once Run has been called.
type Topology struct {
	// Seeds are the host:port of some of the nodes. The rest are found through them.
	Seeds []string
	// Username and Password are sent with AUTH, unless both are empty.
	Username, Password string
	// TLSConfig, unless nil, secures the connections. The map then holds the nodes' TLS ports.
	TLSConfig *tls.Config
	// Interval is the time between refreshes that nothing has asked for. Zero means five seconds.
	Interval time.Duration
	// Timeout is how long a node has to answer. Zero means two seconds.
	Timeout time.Duration
	// Logger receives failures and changes. Nil means [slog.Default].
	Logger *slog.Logger

	once    sync.Once
	current latestMap
	belief  atomic.Pointer[layout]
	wanted  chan struct{}
	witness atomic.Pointer[string]
}

func (t *Topology) prepare() {
	t.once.Do(func() {
		t.wanted = make(chan struct{}, 1)
		t.belief.Store(new(layout))
	})
}

// Map returns the latest map, which has no shards until a node has answered. It takes no lock, and
// any goroutine may call it at any time.
func (t *Topology) Map() *SlotMap { return t.current.load() }

// Refresh asks for the map to be fetched soon, and does not wait. Calls close together share one fetch.
// witness, unless empty, is the host:port of a node to ask, such as the one that MOVED named. Any
// goroutine may call it at any time.
func (t *Topology) Refresh(witness string) {
	t.prepare()
	if witness != "" {
		t.witness.Store(&witness)
	}
	select {
	case t.wanted <- struct{}{}:
	default:
	}
}

// Run follows the cluster until ctx is done, and then returns nil. It fails only if a seed is
// malformed: while the cluster cannot be reached it logs why, and keeps trying.
func (t *Topology) Run(ctx context.Context) error {
	if err := t.validate(); err != nil {
		return err
	}
	t.prepare()
	var subscription sync.WaitGroup
	defer subscription.Wait()
	subscription.Go(func() { t.subscribe(ctx) })

	for failing := false; ; {
		err := t.survey(ctx)
		wait := t.interval()
		switch {
		case ctx.Err() != nil:
			return nil
		case err != nil && !failing:
			t.logger().Warn("cannot fetch the cluster's slot map; will keep trying", "err", err)
		case err == nil && failing:
			t.logger().Info("fetched the cluster's slot map again")
		}
		if failing = err != nil; failing {
			wait = min(wait, retryGap)
		}
		pause(ctx, refreshGap, nil)
		pause(ctx, wait-refreshGap, t.wanted)
	}
}

func (t *Topology) validate() error {
	if len(t.Seeds) == 0 {
		return errors.New("no seeds: name at least one node of the cluster, as host:port")
	}
	for _, seed := range t.Seeds {
		if host, port, err := net.SplitHostPort(seed); err != nil || host == "" || port == "" {
			return fmt.Errorf("the seed %q is not host:port", seed)
		}
	}
	return nil
}

// candidates returns the addresses worth asking. Their order is random, so that neither the load nor
// our trust rests on one node.
func (t *Topology) candidates() []string {
	var live, failed []string
	for _, n := range t.belief.Load().nodes {
		switch {
		case n.Addr == noAddress:
		case n.Failed:
			failed = append(failed, n.Addr)
		default:
			live = append(live, n.Addr)
		}
	}
	rand.Shuffle(len(live), func(i, j int) { live[i], live[j] = live[j], live[i] })
	return slices.Concat(live, t.Seeds, failed)
}

func (t *Topology) believe(l *layout) {
	t.belief.Store(l)
	if t.current.publish(l) {
		t.logger().Debug("the slot map has changed", "shards", len(t.Map().Shards()))
	}
}

func (t *Topology) interval() time.Duration { return cmp.Or(t.Interval, 5*time.Second) }
func (t *Topology) timeout() time.Duration  { return cmp.Or(t.Timeout, 2*time.Second) }
func (t *Topology) logger() *slog.Logger    { return cmp.Or(t.Logger, slog.Default()) }

// pause waits for a time, unless ctx ends or something arrives on wake.
func pause(ctx context.Context, d time.Duration, wake <-chan struct{}) {
	select {
	case <-time.After(d):
	case <-wake:
	case <-ctx.Done():
	}
}
