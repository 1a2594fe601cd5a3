package cluster

import (
	"log/slog"
	"slices"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// A primary that has been away may have been replaced. It serves again once every node has
// answered it, and in any case after the times for which Redis and Valkey always wait.
const (
	startupWait   = 2 * time.Second
	minRejoinWait = 500 * time.Millisecond
	maxRejoinWait = 5 * time.Second
)

type healthWatch struct {
	verdict    Health
	stale      bool // Something that the verdict rests on has changed.
	anyFailing bool
	inMinority bool
	rejoinFrom time.Time
	rejoinBy   deadline
}

func (s *State) judgeHealth() {
	w := &s.health
	if !w.rejoinBy.fire(s.now) && !w.stale {
		return
	}
	served, reachable := 0, 0
	w.anyFailing = false
	// Whoever refuses our connections may be refused in turn, and be failing us for it right now.
	fenced := s.now.Before(s.standing.replaceableUntil)
	for p := range s.everyone {
		if !p.has(bus.FlagFailed) {
			served += p.Slots
		}
		if p.isFailing() {
			w.anyFailing = true
		} else if p.isVoter() && (!fenced || !p.refused) && (p == s.myself || p.signals&bus.Lapsed == 0) {
			reachable++
		}
	}
	minority := reachable < s.majority() || s.mandate.lapsed
	if w.inMinority && !minority {
		s.beginRejoin(s.rejoinWait())
	}
	w.inMinority = minority && s.voters > 0

	verdict := Up
	switch rejoining := s.isRejoining(); {
	case s.recovery.active:
		verdict = Recovering
	case s.cfg.RequireFullCoverage && served < bus.Slots:
		verdict = Uncovered
	case minority:
		verdict = Minority
	case rejoining:
		verdict = Rejoining
	}
	if verdict != w.verdict {
		s.logf(slog.LevelInfo, "cluster state: %v", verdict)
		w.verdict = verdict
		s.touched()
	}
	w.stale = false
}

func (s *State) rejoinWait() time.Duration {
	return min(max(s.cfg.NodeTimeout, minRejoinWait), maxRejoinWait)
}

func (s *State) beginRejoin(wait time.Duration) {
	if !s.myself.isVoter() {
		return
	}
	s.health.rejoinFrom, s.health.rejoinBy = s.now, deadline{s.now.Add(wait)}
	s.health.stale = true
	for _, p := range s.peers {
		s.ping(p)
	}
}

func (s *State) isRejoining() bool {
	w := &s.health
	awaited := func(p *peer) bool {
		return p.isMember() && !p.has(bus.FlagFailed) && !p.pongAt.After(w.rejoinFrom)
	}
	if !w.rejoinBy.at.IsZero() && (!s.myself.isVoter() || !slices.ContainsFunc(s.peers, awaited)) {
		w.rejoinBy = deadline{}
	}
	return !w.rejoinBy.at.IsZero()
}
