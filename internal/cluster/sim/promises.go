package sim

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

const (
	// maxOverlap is the bound in docs/failover.md on two nodes accepting writes for one slot.
	maxOverlap = 2 * nodeTimeout
	// protectedFor is the least time for which a restarted primary must not erase a replica.
	protectedFor = 1500 * time.Millisecond
	// settleLimit is how long a healed cluster may take to agree.
	settleLimit = 15 * nodeTimeout
)

// writers follows who accepts writes for one slot. The first slot of each shard has one. Its
// other slots fare alike, unless an operator moves them, which no bound covers.
type writers struct {
	slot       uint16
	pair       [2]*node // Zero unless there are two or more.
	since      instant
	overlapped time.Duration // The longest that there were.
}

// checkWriters must follow everything that changes who accepts writes.
func (s *Sim) checkWriters() {
	for i := range s.checks.writers {
		w := &s.checks.writers[i]
		if w.pair[1] == nil {
			w.since = s.now
		} else if w.overlapped = max(w.overlapped, s.now-w.since); w.overlapped > maxOverlap && !s.checks.overruled {
			s.failf("%s and %s both accepted writes for slot %d for %v", w.pair[0].name, w.pair[1].name, w.slot, w.overlapped)
		}
		w.pair = [2]*node{}
		for _, n := range s.nodes {
			if n.acceptsWrites() && n.view.Owner(w.slot) == n.view.Myself() {
				w.pair = [2]*node{n, w.pair[0]}
			}
		}
	}
}

// checkHandover checks that the winner of a coordinated failover has all of its primary's writes.
// A primary that restarts forgets that it has paused, so nothing is promised for one.
func (s *Sim) checkHandover(winner *node, former bus.ID) {
	for _, n := range s.nodes {
		if n.id() == former && n.isPrimary() && n.started < max(s.now-2*manualTimeout, time.Second) && !winner.data.log.includes(n.data.log) {
			s.failf("%s took over from %s at offset %d, and lost writes up to %d", winner.name, n.name, winner.data.log.offset(), n.data.log.offset())
		}
	}
}

// checkSync checks that a replica is not about to copy a primary that has just lost its data.
func (s *Sim) checkSync(replica, primary *node) {
	first := primary.record.firstView
	if first == nil || first.Myself().Slots == 0 || replica.record.lastSource != primary || s.now-primary.started > protectedFor {
		return
	}
	known := first.Node(replica.id()) != nil && first.Node(replica.id()).Primary == primary.id() && lists(primary.view, replica)
	seemedDead := primary.record.refusedAt >= primary.started && !primary.data.empty
	if known && !seemedDead && replica.data.sourceLife != primary.state && replica.data.log.offset() > primary.data.log.offset() {
		s.failf("%s restarted at offset %d, and erased %s at %d", primary.name, primary.data.log.offset(), replica.name, replica.data.log.offset())
	}
}

// settle ends every fault, and checks that the cluster then comes to agree, and falls quiet.
func (s *Sim) settle() error {
	if err := s.settleOn(s.disagreement); err != nil {
		return err
	}
	return s.awaitQuiet()
}

func (s *Sim) settleOn(disagreement func() error) error {
	s.heal()
	for _, n := range s.nodes {
		n.diskState, n.fuse, n.data.lagging, n.data.busy, n.data.stuck = fine, 0, false, false, false
	}
	for _, n := range s.nodes {
		n.thaw()
	}
	return s.awaitAgreement(disagreement)
}

func (s *Sim) awaitAgreement(disagreement func() error) error {
	const interval = nodeTimeout / 10
	var err error
	for end, agreed := s.now+settleLimit, 0; agreed < 2 && s.err == nil; {
		for _, n := range s.nodes {
			if n.state == nil { // One that was stopping may have gone only now.
				if err := n.start(); err != nil {
					return err
				}
			}
		}
		s.relinkSoon()
		s.run(interval)
		if agreed++; s.now > end && err != nil {
			s.failf("%v after the faults ended, %v", settleLimit, err)
		} else if err = disagreement(); err != nil {
			agreed = 0
		}
	}
	return nil
}

// disagreement returns why the nodes that belong to the first one's cluster are not at peace, or nil.
func (s *Sim) disagreement() error {
	if slices.ContainsFunc(s.nodes, func(n *node) bool { return n.view == nil }) {
		return errors.New("a node is down")
	}
	first := s.nodes[0]
	members := slices.DeleteFunc(slices.Clone(s.nodes), func(n *node) bool { return n.name == outsider })
	for _, n := range members {
		me := n.view.Myself()
		if health := n.view.Health(); health != cluster.Up {
			return fmt.Errorf("%s is %v", n.name, health)
		}
		if primary := s.primaryOf(n); primary != nil && primary.view.Myself().Slots > 0 && n.data.source != primary {
			return fmt.Errorf("%s is not in step with %s", n.name, primary.name)
		}
		for _, other := range members {
			seen := other.view.Node(me.ID)
			if seen == nil || troubleOf(seen) != "" || seen.Primary != me.Primary || seen.Slots != me.Slots {
				return fmt.Errorf("%s is mistaken about %s", other.name, n.name)
			}
		}
	}
	for slot := range uint16(s.slots) {
		owner := first.view.Owner(slot)
		for _, n := range members {
			if seen := n.view.Owner(slot); seen == nil || owner == nil || seen.ID != owner.ID {
				return fmt.Errorf("%s and %s do not agree on an owner for slot %d", first.name, n.name, slot)
			}
		}
	}
	return s.unfinishedForget()
}
