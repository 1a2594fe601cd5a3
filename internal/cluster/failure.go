package cluster

import (
	"log/slog"
	"slices"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// A report is a voter's word that it cannot reach a node.
type report struct {
	by *peer
	at time.Time
}

func (s *State) reportLifetime() time.Duration { return 2 * s.cfg.NodeTimeout }

func (s *State) majority() int { return s.voters/2 + 1 }

// Refused reports that a [Dial] failed because nothing listens at its address.
func (s *State) Refused(now time.Time, id LinkID) {
	l := s.links[id]
	if s.Closed(now, id); l == nil || !l.dialled {
		return
	}
	p := l.peer
	if !p.refused {
		p.refused, s.health.stale = true, true
	}
	// The process is dead, or a firewall has come between us. Either way it agreed to this.
	if p.signals&bus.Replaceable != 0 && !p.pongAt.IsZero() && !p.isFailing() && s.hasHeir(p, 0) {
		s.suspect(p)
	}
}

// suspect marks p as PFAIL.
func (s *State) suspect(p *peer) {
	s.logf(slog.LevelInfo, "node %v does not answer", p)
	p.Flags |= bus.FlagSuspect
	s.health.anyFailing = true
	s.touched()
	s.reportSoon(p)
	s.failIfAgreed(p)
}

func (s *State) takeReport(by, about *peer) {
	if by.isVoter() {
		about.withdrawReport(by)
		about.reports = append(about.reports, report{by, s.now})
		s.failIfAgreed(about)
	}
}

func (p *peer) withdrawReport(by *peer) {
	p.reports = slices.DeleteFunc(p.reports, func(r report) bool { return r.by == by })
}

// countReports drops the reports about p that no longer count, and returns how many are left.
func (s *State) countReports(p *peer) int {
	p.reports = slices.DeleteFunc(p.reports, func(r report) bool {
		return !r.by.isVoter() || s.now.Sub(r.at) > s.reportLifetime()
	})
	return len(p.reports)
}

// failIfAgreed marks p as FAIL, and tells everyone, if we and a majority of voters suspect it.
func (s *State) failIfAgreed(p *peer) {
	if !p.has(bus.FlagSuspect) || len(p.reports)+1 < s.majority() {
		return
	}
	agreed := s.countReports(p)
	if s.myself.isVoter() {
		agreed++
	}
	if agreed >= s.majority() {
		s.logf(slog.LevelWarn, "node %v has failed: %d of %d voters cannot reach it", p, agreed, s.voters)
		if s.markFailed(p); !s.cfg.Onlooker {
			s.broadcastFail(p)
		}
	}
}

func (s *State) takeFail(sender *peer, id bus.ID) {
	if p := s.member(id); p != nil && p != s.myself && !p.has(bus.FlagFailed) {
		s.logf(slog.LevelWarn, "node %v has failed, says node %v", p, sender)
		s.markFailed(p)
	}
}

func (s *State) markFailed(p *peer) {
	p.Flags, p.failedAt = p.Flags&^bus.FlagSuspect|bus.FlagFailed, s.now
	s.health.anyFailing = true
	s.changed()
}

// ponged handles a PONG on the link that we dialled, the only proof that we can reach p.
func (s *State) ponged(p *peer) {
	p.pingSent, p.pongAt, p.backoff = time.Time{}, s.now, 0
	if p.refused || !s.health.rejoinBy.at.IsZero() {
		p.refused, s.health.stale = false, true
	}
	if p.has(bus.FlagSuspect) || p.has(bus.FlagFailed) && !s.mayBeUnderElection(p) {
		s.logf(slog.LevelInfo, "node %v is back", p)
		p.Flags &^= bus.FlagSuspect | bus.FlagFailed
		s.changed()
		s.reportSoon(p)
	}
}

// mayBeUnderElection keeps a voter failed for a while, so that an election for its slots can finish.
func (s *State) mayBeUnderElection(p *peer) bool {
	return p.isVoter() && s.now.Sub(p.failedAt) <= 2*s.cfg.NodeTimeout && s.hasHeir(p, 0)
}
