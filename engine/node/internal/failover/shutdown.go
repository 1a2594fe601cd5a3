package failover

import (
	"context"
	"slices"
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

// noteShutdown keeps the node from taking over from anyone, unless the shutdown fails.
func (c *coordinator) noteShutdown(ctx context.Context, _ command.ShutdownOptions) error {
	c.stopping.Store(true)
	c.member.Nudge()
	context.AfterFunc(ctx, func() {
		c.stopping.Store(false)
		c.member.Nudge()
	})
	return nil
}

// handOver offers the node's slots to its replicas, in the order in which they catch up, until one
// has taken them or ctx ends. Writes are paused.
func (c *coordinator) handOver(ctx context.Context) {
	var tried []bus.ID
	for view := c.member.View(); view.Myself().Slots > 0; view = c.member.View() {
		untried := func(at settings.Endpoint) bool {
			n := c.replicaAt(view, at)
			return n != nil && !slices.Contains(tried, n.ID)
		}
		at, found := c.replication.AwaitCaughtUp(ctx, untried)
		if !found {
			return
		}
		successor := c.replicaAt(view, at).ID
		tried = append(tried, successor)
		if c.offer(ctx, successor) {
			c.server.Log.Info("handed over before stopping", "successor", at)
			// The clients that were waiting can be redirected now, and need not sit out a save.
			c.server.Lift(command.PausedForShutdown)
			return
		}
	}
}

// offer reports whether this node has become a replica.
func (c *coordinator) offer(ctx context.Context, to bus.ID) bool {
	if c.member.Do(func(now time.Time, state *cluster.State) error { return state.HandOver(now, to) }) != nil {
		return false
	}
	defer c.withdrawOffer()
	view, _ := c.settledView()
	for view != nil && view.Handover().To == to {
		view = c.nextView(ctx, c.outcomeChanged)
	}
	return view != nil && !view.Myself().IsPrimary()
}

func (c *coordinator) withdrawOffer() {
	_ = c.member.Do(func(_ time.Time, state *cluster.State) error { // If it has stopped, there is no offer.
		state.WithdrawOffer()
		return nil
	})
}

// replicaAt returns the working replica of this node's that a replication link comes from, or nil.
// Behind NAT or with several addresses only the port may match, which is enough if it is unique.
func (c *coordinator) replicaAt(view *cluster.View, at settings.Endpoint) *cluster.Node {
	var samePort []*cluster.Node
	for n := range view.Nodes() {
		if n.Primary != view.Myself().ID || n.Flags&(bus.FlagSuspect|bus.FlagFailed|bus.FlagNoFailover) != 0 {
			continue
		}
		switch known := c.replication.EndpointOf(n); {
		case known == at:
			return n
		case known.Port == at.Port:
			samePort = append(samePort, n)
		}
	}
	if len(samePort) == 1 {
		return samePort[0]
	}
	return nil
}
