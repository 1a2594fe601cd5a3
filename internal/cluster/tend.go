package cluster

import (
	"slices"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// beatsPerTimeout is how often an idle node wakes, to send its pings. A lone one never does.
const beatsPerTimeout = 4

func (s *State) tendIfDue() {
	switch {
	case !s.tendAt.fire(s.now):
	case s.mayDo(&s.tending):
		s.tend()
	default:
		s.tendAt.by(s.tending.notBefore)
	}
}

// tend does the timed work for every peer and link, and finds out when there is more.
func (s *State) tend() {
	beat := !s.now.Before(s.beatAt)
	doubt := beat && s.isInDoubt()
	if beat {
		s.beatAt, s.news.repairs = s.nextBeat(), 0
	}
	if len(s.peers) > 0 {
		s.tendAt.by(s.beatAt)
	}
	for _, p := range slices.Clone(s.peers) {
		if !p.isMember() && s.reached(p.joinBy) {
			s.abandon(p)
			continue
		}
		if !p.has(bus.FlagNoAddress) {
			s.tendLink(p, beat, doubt)
		}
		if p.isMember() && !p.isFailing() && !p.pingSent.IsZero() && s.reached(s.suspicionTime(p)) {
			s.suspect(p)
		}
	}
	for _, l := range slices.Clone(s.strangers) {
		if s.reached(s.strangerDeadline(l)) {
			s.closeLink(l)
		}
	}
}

// nextBeat goes by the wall clock, so that nodes whose clocks agree beat together. A node then wakes
// for a burst of pings and not for each, and waking is most of what a pulse costs.
func (s *State) nextBeat() time.Time {
	return s.now.Add(s.beat() - s.now.Sub(s.now.Truncate(s.beat())))
}

func (s *State) beat() time.Duration { return max(s.cfg.NodeTimeout/beatsPerTimeout, 1) }

// suspicionTime is a node timeout after p's last frame, provided that p has had half of one to
// answer our ping. Silence alone may be our own doing.
func (s *State) suspicionTime(p *peer) time.Time {
	timeout := s.cfg.NodeTimeout
	if p.heardAt.IsZero() {
		return p.pingSent.Add(timeout)
	}
	return later(p.heardAt.Add(timeout), p.pingSent.Add(timeout/2))
}

// needsPing reports whether to ping p at this beat. Voters, whose silence starts a failover, hear from
// each other at every beat, and the rest at every other one.
func (s *State) needsPing(p *peer) bool {
	beat, sincePong := s.beat(), s.now.Sub(p.pongAt)
	switch {
	case !p.isVoter() || !s.myself.isVoter():
		return sincePong >= 2*beat-beat/2
	case !s.leavesPingsTo(p):
		return true
	}
	// We still try our own link once in a node timeout, and when p is so silent that waiting for the
	// next beat would put off its suspicionTime.
	return sincePong >= s.cfg.NodeTimeout-beat/2 || s.beatAt.Sub(p.heardAt) > s.cfg.NodeTimeout/2
}

// leavesPingsTo reports whether we count on p to ping us at every beat. One exchange serves both ends.
func (s *State) leavesPingsTo(p *peer) bool {
	return p.dialect.kith && p.isVoter() && s.myself.isVoter() && p.ID.Compare(s.myself.ID) < 0
}

// stallTime is when a driver that has not called counts as frozen. Every voter has heard from this
// node since two beats before wakeAt, so this is half a beat before any can have missed it for four.
func (s *State) stallTime() time.Time { return s.wakeAt.Add(s.beat() + s.beat()/2) }

func (s *State) viewExpiry() time.Time {
	if s.wakeAt.IsZero() || !s.hasShardmate() {
		return time.Time{}
	}
	return s.stallTime()
}

// noticeStall deals with this node having been frozen. The others' silence meanwhile says nothing
// about them, and a primary may have been replaced.
func (s *State) noticeStall() {
	if s.wakeAt.IsZero() || s.now.Before(s.stallTime()) {
		return
	}
	for _, p := range s.peers {
		if !p.pingSent.IsZero() {
			p.pingSent = s.now
		}
	}
	if s.hasShardmate() {
		s.beginRejoin(s.rejoinWait())
	}
}

func (s *State) tendLink(p *peer, beat, doubt bool) {
	timeout := s.cfg.NodeTimeout
	switch {
	case p.out == nil:
		if s.reached(p.redialAt) {
			s.dial(p)
		}
	case p.pingSent.IsZero():
		if ask := doubt && p.isVoter(); ask || beat && s.needsPing(p) {
			s.pingBriefly(p, ask)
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

// ping sends p a full heartbeat that it must answer, if there is a link to send it on.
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

// pingBriefly is ping for when we have nothing new to say. ask wants a full answer.
func (s *State) pingBriefly(p *peer, ask bool) {
	// A primary that is rejoining needs each answer to come after any correction of its claim.
	if !p.isConnected() || !p.isMember() || !p.metAt.IsZero() || !s.health.rejoinBy.at.IsZero() {
		if s.ping(p); ask && p.isConnected() && p.out.kith {
			s.sendBrief(p.out, bus.Pong, true)
		}
		return
	}
	s.sendBrief(p.out, bus.Ping, ask)
	s.awaitPong(p)
}

func (s *State) awaitPong(p *peer) {
	if p.pingSent.IsZero() {
		p.pingSent = s.now
	}
	s.tendAt.by(later(s.now, s.beatAt))
}
