package sim

import (
	"slices"

	"github.com/kithdb/kith/internal/cluster"
)

// This file stands in for the store and its replication, as far as a failover depends on them.

// A write is the last of a history of writes. Nil is the empty history.
type write struct {
	previous *write
	number   uint64
	at       instant
}

func (w *write) offset() uint64 {
	if w == nil {
		return 0
	}
	return w.number
}

// includes reports whether w's history has all of other's.
func (w *write) includes(other *write) bool {
	for w.offset() > other.offset() {
		w = w.previous
	}
	return w == other
}

type data struct {
	log   *write
	empty bool // It started so.

	source     *node          // The primary that it is in step with.
	sourceLife *cluster.State // That primary's process.
	lagging    bool           // Nothing comes over the link, and no new link comes up.
	feeding    bool

	paused   uint64
	stopping bool
	busy     bool // With a command that holds up all others, and the replicas' links.
	stuck    bool
	// A careless node reports a pause without making one, and a boastful one that it has lost
	// nothing. They are for showing that the checks can fail.
	careless, boastful bool
}

func (n *node) progress() cluster.Progress {
	d := &n.data
	n.feed()
	p := cluster.Progress{
		Offset: d.log.offset(), Feeding: d.feeding, Pause: d.paused,
		Empty: d.empty, Durable: d.boastful, Stopping: d.stopping, HeldUp: d.busy, Stuck: d.stuck,
	}
	if d.source != nil && d.source.view != nil {
		p.Source = d.source.view.Myself().ID
	}
	return p
}

func (n *node) isPrimary() bool { return n.view != nil && n.view.Myself().IsPrimary() }

// acceptsWrites reports whether a client can write to any of the node's slots.
func (n *node) acceptsWrites() bool {
	return n.view != nil && !n.frozen && n.view.Health() == cluster.Up && n.view.Myself().Slots > 0 &&
		(n.data.paused == 0 || n.data.careless) && !n.data.stopping && !n.data.busy
}

func (n *node) write() { n.data.log = &write{n.data.log, n.data.log.offset() + 1, n.sim.now} }

// serveClients does what a node's command loops do between two events on the bus.
func (n *node) serveClients() {
	if n.sim.writing && n.acceptsWrites() {
		n.write()
	}
	switch handover := n.view.Handover(); {
	case n.data.busy:
	case n.data.stopping && handover.To.IsZero():
		n.dump = n.data.log
		n.crash()
	case handover.Pause != n.data.paused:
		n.data.paused = handover.Pause
		n.sim.checkWriters()
		n.handle(nil)
	}
}

// feed gives a replica the writes that have had time to reach it.
func (n *node) feed() {
	d := &n.data
	if d.source == nil || d.lagging || n.frozen || d.source.state != d.sourceLife || !d.source.isPrimary() {
		return
	}
	path := route{d.source, n}.path()
	if w := d.source.data.log; w != d.log && !path.cut {
		for w.offset() > d.log.offset() && n.sim.now-w.at < latency+path.delay {
			w = w.previous
		}
		d.log = w
	}
}

func (s *Sim) feedReplicas() {
	for _, n := range s.nodes {
		n.feed()
	}
}

func (s *Sim) relinkSoon() {
	if !s.relinking && !s.large {
		s.relinking = true
		s.at(s.now+s.around(2*latency), s.relink)
	}
}

// relink breaks and makes replication links as the nodes' roles and the network dictate.
func (s *Sim) relink() {
	s.relinking = false
	for _, n := range s.nodes {
		if n.view == nil || n.frozen {
			continue
		}
		d, primary := &n.data, s.primaryOf(n)
		before := d.source
		if primary != d.source || primary != nil && (primary.state != d.sourceLife || !primary.isPrimary() || primary.data.busy) {
			d.source = nil
		}
		if d.source == nil && primary != nil && n.canSync(primary) {
			s.checkSync(n, primary)
			d.source, d.sourceLife, d.log = primary, primary.state, primary.data.log
			n.record.lastSource = primary
		}
		if d.source != before {
			n.handle(nil)
		}
	}
	for _, n := range s.nodes {
		feeding := slices.ContainsFunc(s.nodes, func(replica *node) bool { return replica.data.source == n })
		if n.data.feeding != feeding && n.view != nil {
			n.data.feeding = feeding
			n.handle(nil)
		}
	}
}

// primaryOf returns the running node that n follows, or nil.
func (s *Sim) primaryOf(n *node) *node {
	for _, other := range s.nodes {
		if other.view != nil && other.view.Myself().ID == n.view.Myself().Primary {
			return other
		}
	}
	return nil
}

func (n *node) canSync(primary *node) bool {
	there, back := route{n, primary}.path(), route{primary, n}.path()
	return !n.data.lagging && !there.cut && !there.rejected && !back.cut &&
		!primary.frozen && !primary.data.busy && primary.isPrimary() && primary.view.Health() != cluster.Recovering
}

// stop is SIGTERM: a primary offers its slots to a replica that is in step, and then exits.
func (n *node) stop() {
	n.data.stopping = true
	for _, replica := range n.sim.nodes {
		if replica.data.source == n && !replica.data.lagging && n.state.HandOver(n.now(), replica.id()) == nil {
			return
		}
	}
}
