package cluster

import (
	"slices"
	"time"

	"github.com/kithdb/kith/codec/bus"
)

// tend does the timed work for every peer and link, and finds out when there is more. There is no
// fixed tick: an idle node wakes about four times in a node timeout, and a lone one never.
func (s *State) tend() {
	for _, p := range slices.Clone(s.peers) {
		if !p.isMember() && s.reached(p.joinBy) {
			s.abandon(p)
			continue
		}
		if !p.has(bus.FlagNoAddress) {
			s.tendLink(p)
		}
		if p.isMember() && !p.isFailing() && !p.pingSent.IsZero() &&
			s.reached(later(p.pingSent, p.heardAt).Add(s.cfg.NodeTimeout)) {
			s.suspect(p)
		}
	}
	for _, l := range slices.Clone(s.strangers) {
		if s.reached(s.strangerDeadline(l)) {
			s.closeLink(l)
		}
	}
}

func (s *State) tendLink(p *peer) {
	timeout := s.cfg.NodeTimeout
	switch {
	case p.out == nil:
		if s.reached(p.redialAt) {
			s.dial(p)
		}
	case p.pingSent.IsZero():
		// Pinging a little early gathers many peers' pings into one wake-up.
		if due := p.pongAt.Add(timeout / 2); due.Sub(s.now) <= timeout/8 {
			s.ping(p)
		} else {
			s.tendAt.by(due)
		}
	default:
		// The fault may be the connection's, so try another before suspecting the node.
		stuckAt := p.out.created.Add(timeout)
		if p.out.connected {
			stuckAt = later(stuckAt, later(p.pingSent, p.heardAt).Add(timeout/2))
		}
		if s.reached(stuckAt) {
			s.closeLink(p.out)
			s.dial(p)
		}
	}
}

// reached reports whether t has come, and otherwise arranges to tend again when it does.
func (s *State) reached(t time.Time) bool {
	if s.now.Before(t) {
		s.tendAt.by(t)
		return false
	}
	return true
}

// ping sends p a heartbeat that it must answer, if there is a link to send it on.
func (s *State) ping(p *peer) {
	if !p.isConnected() {
		return
	}
	t := bus.Ping
	if !p.metAt.IsZero() && len(p.in) == 0 {
		t = bus.Meet
		s.invite(p)
	}
	s.sendHeartbeat(p.out, t, p.dialect, nil)
	s.awaitPong(p)
}

func (s *State) awaitPong(p *peer) {
	if p.pingSent.IsZero() {
		p.pingSent = s.now
	}
	s.tendAt.by(s.now.Add(s.cfg.NodeTimeout / 2))
}
