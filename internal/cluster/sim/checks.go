package sim

import (
	"bytes"
	"strconv"

	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

// This file checks what nodes say and whom they believe. promises.go checks what clients see.

// checks is what the simulator must remember to tell whether a step breaks a promise.
type checks struct {
	frame   bus.Frame
	named   map[route]bool    // Whom operators told each node to meet.
	epochs  map[bus.ID]uint64 // The highest that each primary has announced.
	ids     map[bus.ID]bool   // All that nodes have ever had.
	votes   map[ballot]*node  // Whom each voter voted for.
	stood   map[ballot]bool   // Whether the candidate had promised to lose no write.
	winners map[uint64]*node
	writers []writers
	// overruled says that a node has taken over without a vote. Two sides of a partition may then
	// both have a majority, as the operator has asked, so nothing that rests on one is promised.
	overruled bool
}

// A ballot is one node's part in the election of one epoch.
type ballot struct {
	node  *node
	epoch uint64
}

// A record is what the checks remember about one node.
type record struct {
	vouched      map[bus.ID]bool // Those that it has reason to trust.
	currentEpoch uint64          // The highest that its process has announced.
	forcedAt     instant         // When an operator last told it to take over regardless.
	refusedAt    instant
	lastSource   *node         // Its primary, if its process has been in step with that.
	firstView    *cluster.View // That of its process, unless its role has changed since.
	banishment   banishment
	resetting    bool
}

func newChecks() checks {
	return checks{
		named: map[route]bool{}, epochs: map[bus.ID]uint64{}, ids: map[bus.ID]bool{},
		votes: map[ballot]*node{}, stood: map[ballot]bool{}, winners: map[uint64]*node{},
	}
}

func (s *Sim) checkFrame(r route, frame []byte) {
	c, sender := &s.checks, r.from.name
	f := &c.frame
	if err := f.Decode(frame); err != nil {
		s.failf("%s sent a bad frame: %v", sender, err)
		return
	}
	switch h := &f.Header; {
	case f.IsPulse():
		s.checkCurrentEpoch(r.from, h)
	case f.Light:
	case f.Type == bus.AuthAck:
		s.checkVote(r, h.CurrentEpoch)
	case f.Type == bus.AuthRequest:
		c.stood[ballot{r.from, h.CurrentEpoch}] = h.MessageFlags&bus.ForceAck != 0 && !r.from.wasForced()
	case f.Type == bus.Meet && !c.named[r]:
		s.failf("%s sent MEET to %s, which no operator named", sender, r.to.name)
	default:
		s.checkEpochs(r.from, h)
	}
	for i := range f.Gossip {
		// Redis and Valkey would copy these flags into their own tables.
		g := &f.Gossip[i]
		if g.Flags&(bus.FlagMyself|bus.FlagHandshake|bus.FlagNoAddress|bus.FlagMeet) != 0 || g.ID == f.Header.Sender {
			s.failf("%s gossiped about %v with flags %#x", sender, g.ID, g.Flags)
		}
	}
}

func (s *Sim) checkCurrentEpoch(n *node, h *bus.Header) {
	if h.CurrentEpoch < n.record.currentEpoch {
		s.failf("%s went back from current epoch %d to %d", n.name, n.record.currentEpoch, h.CurrentEpoch)
	}
	n.record.currentEpoch = h.CurrentEpoch
}

func (s *Sim) checkEpochs(n *node, h *bus.Header) {
	s.checkCurrentEpoch(n, h)
	if !h.Primary.IsZero() {
		return
	}
	if highest := s.checks.epochs[h.Sender]; h.ConfigEpoch < highest {
		s.failf("%s went back from epoch %d to %d", n.name, highest, h.ConfigEpoch)
	} else if h.ConfigEpoch > highest {
		s.checks.epochs[h.Sender] = h.ConfigEpoch
	}
}

func (s *Sim) checkVote(r route, epoch uint64) {
	voter, b := r.from, ballot{r.from, epoch}
	if earlier := s.checks.votes[b]; earlier != nil {
		s.failf("%s voted twice in epoch %d, for %s and for %s", voter.name, epoch, earlier.name, r.to.name)
	}
	if s.checks.votes[b] = r.to; s.large {
		return
	}
	_, text, _ := bytes.Cut(voter.disk, []byte("lastVoteEpoch "))
	saved, _ := strconv.ParseUint(string(bytes.Fields(text)[0]), 10, 64)
	if saved < epoch && voter.diskState != lying {
		s.failf("%s voted in epoch %d before it had saved that", voter.name, epoch)
	}
}

// see checks a node's new view, and makes it the one that clients are served by.
func (n *node) see(view *cluster.View) {
	s, old, me := n.sim, n.view, view.Myself()
	n.view = view
	switch {
	case old == nil || old.Myself().ID != me.ID:
		s.checks.ids[me.ID], n.record.vouched[me.ID] = true, true
		n.record.currentEpoch, n.record.lastSource, n.record.firstView = 0, nil, view
	case old.Myself().IsPrimary() != me.IsPrimary():
		n.record.firstView, n.record.lastSource = nil, nil
	case old.Myself().Primary != me.Primary:
		n.record.lastSource = nil
	}
	n.checkTrust(old, view)
	n.checkFinality(old, view)
	if me.Slots > 0 && (old == nil || !old.Myself().IsPrimary()) {
		n.checkVictory(old, me.Epoch)
	}
	if old == nil || old.Myself().Primary != me.Primary || old.Health() != view.Health() {
		s.relinkSoon()
	}
	s.checkWriters()
}

// noteVouchers records whom a frame gives its receiver reason to trust.
func (n *node) noteVouchers(sender *node, frame []byte) {
	c, vouched := &n.sim.checks, n.record.vouched
	f := &c.frame
	if n.sim.large || len(vouched) == len(c.ids) || f.Decode(frame) != nil || f.Light {
		return
	}
	if f.Type == bus.Meet || c.named[route{n, sender}] {
		vouched[f.Header.Sender] = true
	}
	if vouched[f.Header.Sender] {
		for i := range f.Gossip {
			vouched[f.Gossip[i].ID] = true
		}
	}
}

func (n *node) checkTrust(old, view *cluster.View) {
	if n.sim.large || old != nil && old.Len() == view.Len() && len(n.record.vouched) == len(n.sim.checks.ids) {
		return
	}
	for other := range view.Nodes() {
		if other.Flags&bus.FlagHandshake == 0 && !n.record.vouched[other.ID] {
			n.sim.failf("%s trusts %s, without a MEET or trusted gossip", n.name, nameOf(other.ID))
		}
	}
}

// checkVictory checks a node that has become an owner of slots. old is nil if it started as one.
func (n *node) checkVictory(old *cluster.View, epoch uint64) {
	s, c := n.sim, &n.sim.checks
	lossless, stood := c.stood[ballot{n, epoch}]
	if !stood {
		if old != nil && !n.wasForced() {
			s.failf("%s took over in epoch %d without an election", n.name, epoch)
		}
		return
	}
	if other := c.winners[epoch]; other != nil && other != n && !c.overruled {
		s.failf("%s and %s both won epoch %d", other.name, n.name, epoch)
	}
	if c.winners[epoch] = n; old != nil && lossless && !n.wasForced() {
		s.checkHandover(n, old.Myself().Primary)
	}
}

// wasForced allows for the node's clock being slow.
func (n *node) wasForced() bool {
	return n.record.forcedAt != 0 && n.sim.now-n.record.forcedAt < 2*manualTimeout
}
