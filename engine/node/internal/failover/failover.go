// Package failover is the node's side of a failover in a cluster. The protocol is in package
// cluster, which knows nothing of data. This package tells it how far replication has got, stops
// writes when it says so, and hands the node's slots to a replica before a shutdown (shutdown.go).
// The change of role itself is package repl's, which follows the view.
package failover

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/engine/internal/membership"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/repl"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/internal/cluster"
)

type coordinator struct {
	server      *command.Server
	member      *membership.Member
	replication *repl.Manager

	// The bus loop reads these, and must not wait for them.
	links    atomic.Pointer[repl.Links]
	origin   atomic.Pointer[origin] // Nil until the data has been loaded.
	paused   atomic.Uint64
	stopping atomic.Bool

	// Each wakes one goroutine when the view's handover has changed.
	pauseChanged, offerChanged, outcomeChanged chan struct{}
}

// An origin describes the data that the node started with.
type origin struct{ empty, durable bool }

// Install does nothing unless the server is a cluster node.
func Install(s *command.Server, replication *repl.Manager) {
	if s.Member == nil {
		return
	}
	c := &coordinator{
		server: s, member: s.Member, replication: replication,
		pauseChanged: make(chan struct{}, 1), offerChanged: make(chan struct{}, 1), outcomeChanged: make(chan struct{}, 1),
	}
	c.links.Store(&repl.Links{})
	c.member.TrackProgress(c.progress)
	replication.HandOver = c.handOver
	s.OnShutdown(c.noteShutdown)

	var last cluster.Handover
	s.OnView(func(view *cluster.View) {
		if view.Handover() != last {
			last = view.Handover()
			wake(c.pauseChanged, c.offerChanged, c.outcomeChanged)
		}
	})
	s.Go(c.noteOrigin)
	s.Go(c.obeyPauses)
	s.Go(c.relayOffers)
	s.Go(func(ctx context.Context) {
		replication.WatchLinks(ctx, func(links repl.Links) {
			c.links.Store(&links)
			c.member.Nudge()
		})
	})
}

func (c *coordinator) progress() cluster.Progress {
	// The pause is read before the offset, which is final only once the pause is.
	p := cluster.Progress{Pause: c.paused.Load(), Stopping: c.stopping.Load(), Loading: true}
	p.Offset = uint64(c.replication.Offset())
	if o := c.origin.Load(); o != nil {
		p.Empty, p.Durable, p.Loading = o.empty, o.durable, c.server.Restricted(command.Loading)
	}
	// A busy script leaves the loops free to answer BUSY, so the member cannot see that it holds them up.
	if limit := c.server.Settings.Load().StuckLimit(); limit > 0 && !p.Loading {
		busy := c.server.BusyFor()
		p.HeldUp, p.Stuck = busy > 0, busy >= limit
	}
	links, view := c.links.Load(), c.member.View()
	p.Feeding = links.Feeding
	if primary := view.Node(view.Myself().Primary); primary != nil && links.Source == c.replication.EndpointOf(primary) {
		p.Source = primary.ID
	}
	return p
}

func (c *coordinator) noteOrigin(ctx context.Context) {
	// Any loading has begun by the time that the member answers.
	if _, err := c.settledView(); err != nil {
		return
	}
	c.server.AwaitLifted(ctx, command.Loading)
	keys, _ := c.server.Store.Count(0)
	c.origin.Store(&origin{empty: keys == 0, durable: keys > 0 && c.server.Settings.Load().SyncsEveryWrite()})
	c.member.Nudge()
}

// settledView returns the view once commands are routed by it.
func (c *coordinator) settledView() (view *cluster.View, err error) {
	err = c.member.Do(func(_ time.Time, state *cluster.State) error {
		view = state.View()
		return nil
	})
	return view, err
}

// nextView waits for a wake-up, and returns the view, or nil if ctx or the member has ended.
func (c *coordinator) nextView(ctx context.Context, changed <-chan struct{}) *cluster.View {
	select {
	case <-changed:
		view, _ := c.settledView()
		return view
	case <-ctx.Done():
		return nil
	}
}

func (c *coordinator) obeyPauses(ctx context.Context) {
	for view := c.nextView(ctx, c.pauseChanged); view != nil; view = c.nextView(ctx, c.pauseChanged) {
		switch pause := view.Handover().Pause; pause {
		case c.paused.Load():
		case 0:
			c.paused.Store(0)
			c.server.Lift(command.PausedForFailover)
		default:
			c.server.Impose(command.PausedForFailover, "")
			c.server.Exclusively(func(*command.Call) {}) // Outwait the writes that had passed the check.
			c.paused.Store(pause)
			c.member.Nudge()
		}
	}
}

// relayOffers passes an offer on to a replica that cannot be asked over the bus.
func (c *coordinator) relayOffers(ctx context.Context) {
	var relayed cluster.Handover
	for view := c.nextView(ctx, c.offerChanged); view != nil; view = c.nextView(ctx, c.offerChanged) {
		offer := view.Handover()
		if offer.Pause = 0; offer == relayed {
			continue
		}
		if relayed = offer; !offer.ByCommand || view.Node(offer.To) == nil {
			continue
		}
		request := []string{"CLUSTER", "FAILOVER"}
		if view.Health() == cluster.Recovering {
			request = append(request, "FORCE") // Otherwise it would wait for its offset to equal ours.
		}
		c.relay(ctx, c.replication.EndpointOf(view.Node(offer.To)), request)
	}
}

func (c *coordinator) relay(ctx context.Context, to settings.Endpoint, request []string) {
	ctx, cancel := context.WithTimeout(ctx, c.server.Settings.Load().ClusterManualFailoverTimeout)
	defer cancel()
	if err := c.replication.Tell(ctx, to, request...); err != nil {
		c.server.Log.Warn("cannot ask a replica to take over; check that masteruser and masterauth let this node run CLUSTER FAILOVER there",
			"replica", to, "err", err)
		if c.stopping.Load() {
			c.withdrawOffer()
		}
	}
}

func wake(sleepers ...chan<- struct{}) {
	for _, sleeper := range sleepers {
		select {
		case sleeper <- struct{}{}:
		default:
		}
	}
}
