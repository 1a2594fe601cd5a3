package cluster

import (
	"slices"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// A node fails once any one node has a majority's reports about it. If every voter told everyone,
// and everyone then said FAIL to everyone, losing half of N nodes would take N³ frames. So a voter
// tells those who need it most, the suspect's replicas, and a small jury that all voters pick
// alike. A node whose suspicion brings no verdict soon appeals: it asks every voter for its reports,
// and does so again at each beat. Redis and Valkey never ask, and are always told.

const (
	jurySize = 3

	// An appeal waits for minAppealDelay, and in a large cluster this long for each node.
	minAppealDelay     = 10 * time.Millisecond
	appealDelayPerNode = time.Millisecond
)

type reporting struct {
	suspected, cleared []*peer // Since the last round.
	rounds             chore
	appealAt           deadline
}

// reportSoon has the others told that we have begun to suspect p, or have stopped.
func (s *State) reportSoon(p *peer) {
	r, list := &s.reporting, &s.reporting.cleared
	if p.isFailing() {
		list = &r.suspected
		r.appealAt.by(s.now.Add(max(minAppealDelay, s.forEachNode(appealDelayPerNode))))
	}
	if s.myself.isVoter() && !slices.Contains(*list, p) {
		*list = append(*list, p)
	}
}

func (s *State) spreadReports() {
	r := &s.reporting
	if len(r.suspected)+len(r.cleared) > 0 && s.mayDo(&r.rounds) {
		s.sendReports()
		r.suspected, r.cleared = nil, nil
	}
	if r.appealAt.fire(s.now) && s.isInDoubt() {
		for _, p := range s.peers {
			if p.isVoter() && p.dialect.kith && s.isLive(p) {
				s.pingBriefly(p, true)
			}
		}
	}
	s.recheckAt.by(r.appealAt.at)
}

// isInDoubt reports whether we suspect a node that has not failed, and it is time to appeal.
func (s *State) isInDoubt() bool {
	return s.health.anyFailing && s.reporting.appealAt.at.IsZero() &&
		slices.ContainsFunc(s.peers, func(p *peer) bool { return p.has(bus.FlagSuspect) })
}

func (s *State) sendReports() {
	r, jury := &s.reporting, s.jury()
	cleared := slices.DeleteFunc(r.cleared, func(p *peer) bool { return s.byID[p.ID] != p || !p.isPresentable() })
	for _, p := range s.peers {
		l := p.bestLink()
		if l == nil || !p.isMember() || s.isDeaf(p) {
			continue
		}
		if len(cleared) > 0 {
			s.sendHeartbeat(l, bus.Pong, p.dialect, cleared)
		}
		switch primary := s.member(p.Primary); {
		case len(r.suspected) == 0:
		case !p.dialect.kith || slices.Contains(jury, p):
			s.sendGossip(l)
		case slices.Contains(r.suspected, primary) && s.isWorthReporting(primary):
			s.sendHeartbeat(l, bus.Pong, p.dialect, []*peer{primary})
		}
	}
}

// jury returns the working voters with the smallest ids.
func (s *State) jury() []*peer {
	jury := make([]*peer, 0, jurySize+1)
	for p := range s.everyone {
		if p.isVoter() && s.isLive(p) {
			at, _ := slices.BinarySearchFunc(jury, p, func(a, b *peer) int { return a.ID.Compare(b.ID) })
			jury = slices.Insert(jury, at, p)[:min(len(jury)+1, jurySize)]
		}
	}
	return jury
}

// broadcastFail tells every member that there is a link to that p has failed.
func (s *State) broadcastFail(p *peer) {
	f := s.newFrame(bus.Fail)
	f.Subject = p.ID
	var full, light []byte
	for _, to := range s.peers {
		l := to.bestLink()
		if l == nil || !to.isMember() {
			continue
		}
		encoded := &full
		if f.Light = l.kith; f.Light {
			encoded = &light
		}
		if *encoded == nil {
			*encoded = s.encode(f)
		}
		s.sendEncoded(l, f, *encoded)
	}
}
