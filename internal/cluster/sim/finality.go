package sim

import (
	"fmt"
	"time"

	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

// This file checks that FORGET is final. It goes by what operators did and by the nodes' views, and
// never looks at their rulings.

// raceWindow is for how long after a MEET, by the fastest clock, a FORGET may still lose to it.
const raceWindow = 2 * nodeTimeout

// A banishment is what the checks remember about one node's being forgotten.
type banishment struct {
	racyUntil time.Time      // A FORGET before this may be undone by an operator's MEET.
	keptOutBy map[*node]bool // Those that have dropped it for good, and have no excuse to take it back.
	// forgets counts the FORGETs ever. After several, a node that drops it may be catching up with
	// one that was since undone, so only a node that takes the command is held to it.
	forgets int
}

// noteMeet follows an operator's MEET between two nodes, which may readmit either.
func (s *Sim) noteMeet(a, b *node) {
	var latest time.Time
	for _, n := range s.nodes {
		if n.now().After(latest) {
			latest = n.now()
		}
	}
	for _, n := range []*node{a, b} {
		n.record.banishment.racyUntil, n.record.banishment.keptOutBy = latest.Add(raceWindow), nil
	}
}

// forget is CLUSTER FORGET.
func (n *node) forget(now time.Time, other *node) error {
	known := n.view.Node(other.id()) != nil
	if err := n.state.Forget(now, other.id()); err != nil {
		return err
	}
	if other.name != outsider {
		n.sim.checks.overruled = true // It may have been a voter, or be about to become one.
	}
	b := &other.record.banishment
	if b.forgets++; known && now.After(b.racyUntil) {
		if b.keptOutBy == nil {
			b.keptOutBy = map[*node]bool{}
		}
		b.keptOutBy[n] = true
	}
	return nil
}

// excuse lets n take anyone back, because it has been reset, has left, or has crashed before a save.
func (n *node) excuse() {
	for _, other := range n.sim.nodes {
		delete(other.record.banishment.keptOutBy, n)
	}
}

func (n *node) checkFinality(old, view *cluster.View) {
	// During an operator's MEET, a node can leave and be readmitted between two views.
	own := &n.record.banishment
	if n.state.Forgotten() || n.record.resetting || own.forgets > 0 && n.now().Before(own.racyUntil) {
		n.record.resetting = false
		n.excuse()
		return
	}
	for _, other := range n.sim.nodes {
		switch b := &other.record.banishment; {
		case b.keptOutBy == nil || other == n:
		case lists(view, other) && b.keptOutBy[n]:
			n.sim.failf("%s let %s back in without an operator's MEET", n.name, other.name)
		case lists(old, other) && !lists(view, other) && b.forgets == 1:
			b.keptOutBy[n] = true
		}
	}
}

func lists(view *cluster.View, n *node) bool { return view != nil && view.Node(n.id()) != nil }

func areMates(a, b *node) bool { return lists(a.view, b) && lists(b.view, a) }

// unfinishedForget returns how a FORGET has yet to take full effect, or nil.
func (s *Sim) unfinishedForget() error {
	for _, gone := range s.nodes {
		for _, n := range s.nodes {
			if !gone.record.banishment.keptOutBy[n] {
				continue
			}
			if lists(gone.view, n) {
				return fmt.Errorf("%s has not been told that %s forgot it", gone.name, n.name)
			}
			for _, mate := range s.nodes {
				if areMates(n, mate) && lists(mate.view, gone) {
					return fmt.Errorf("%s has not followed %s in forgetting %s", mate.name, n.name, gone.name)
				}
			}
		}
	}
	return nil
}

// splitMembership returns two nodes that count each other, and differ on a third that counts one of them.
func (s *Sim) splitMembership() error {
	for _, a := range s.nodes {
		for _, b := range s.nodes {
			for _, third := range s.nodes {
				if areMates(a, b) && areMates(a, third) && !lists(b.view, third) {
					return fmt.Errorf("%s counts %s as a member, and %s does not", a.name, third.name, b.name)
				}
			}
		}
		for other := range a.view.Nodes() {
			if other.Flags&bus.FlagHandshake != 0 {
				return fmt.Errorf("%s is still in a handshake", a.name)
			}
		}
	}
	return nil
}
