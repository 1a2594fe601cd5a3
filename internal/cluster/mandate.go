package cluster

import (
	"log/slog"
	"slices"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// An election changes who the voters are, and a voter does not know whether its vote won. If the
// network splits just then, each side can have a majority: one counts the winner, and the other
// the primary that it replaced. Both would serve for as long as the split lasted.
//
// So a winner's mandate is unconfirmed until a majority of the former voters have its victory on
// disk. It serves meanwhile, but casts no vote, and after a node timeout nobody counts it.

// predecessorVar keeps an unconfirmed mandate in nodes.conf. Other servers skip it.
const predecessorVar = "kithPredecessor"

type mandate struct {
	predecessor bus.ID // Zero once it is confirmed.
	since       time.Time
	lapsed      bool
}

// predecessorToBe returns whom a victory would replace, or zero if it would need no confirmation.
// With fewer than three voters there is no majority without the primary, and a takeover is for
// when there is no majority at all.
func (s *State) predecessorToBe() bus.ID {
	if s.voters <= s.majority() || s.election.manual.mode == Takeover {
		return bus.ID{}
	}
	return s.myself.Primary
}

func (s *State) seekMandate(predecessor bus.ID) {
	s.mandate = mandate{predecessor: predecessor, since: s.now}
	for _, p := range s.peers {
		p.recognisesUs = false
		if !predecessor.IsZero() && !p.dialect.kith && (p.isVoter() || p.ID == predecessor) {
			s.ping(p)
		}
	}
}

func (s *State) tendMandate() {
	m := &s.mandate
	if m.predecessor.IsZero() {
		return
	}
	confirmed := 0
	for _, p := range s.peers {
		// Other servers cannot say so, but they read our claim before they answer a ping.
		if (p.isVoter() || p.ID == m.predecessor) && (p.recognisesUs || !p.dialect.kith && p.pongAt.After(m.since)) {
			confirmed++
		}
	}
	switch {
	case confirmed >= s.majority() || s.voters <= s.majority() || !s.myself.isVoter():
		*m = mandate{}
		s.lastVoteEpoch = s.currentEpoch // Our predecessor may have voted in any epoch so far.
		s.changed()
	case !m.lapsed && s.isDue(m.since.Add(s.cfg.NodeTimeout)):
		s.logf(slog.LevelWarn, "no majority has heard that this node took over, so it stops serving until one has")
		m.lapsed = true
		s.touched()
	}
}

func (m *mandate) signals() bus.Signals {
	switch {
	case m.lapsed:
		return bus.Unconfirmed | bus.Lapsed
	case !m.predecessor.IsZero():
		return bus.Unconfirmed
	}
	return 0
}

// takeSignals acts on a heartbeat's signals, after its claim.
func (s *State) takeSignals(sender *peer, h *bus.Header) {
	if (sender.signals^h.Signals)&bus.Lapsed != 0 {
		s.health.stale = true
	}
	if h.Signals&^sender.signals&bus.Unconfirmed != 0 {
		if sender.recorded {
			s.confirm(sender)
		} else {
			s.SaveNow(s.now)
		}
	}
	sender.signals = h.Signals
	if h.Signals&bus.Recognised != 0 && h.CurrentEpoch >= s.myself.Epoch {
		sender.recognisesUs = true
	}
}

func (s *State) record(voters []*peer) {
	for _, p := range voters {
		if p.recorded = p.isVoter(); p.recorded && p.signals&bus.Unconfirmed != 0 {
			s.confirm(p)
		}
	}
	s.disk.unrecorded = slices.DeleteFunc(s.disk.unrecorded, func(p *peer) bool { return p.recorded })
}

// confirm spares p the wait for our next heartbeat, all of which say that we recognise it.
func (s *State) confirm(p *peer) {
	if l := p.bestLink(); l != nil {
		s.sendBrief(l, bus.Pong, false)
	}
}
