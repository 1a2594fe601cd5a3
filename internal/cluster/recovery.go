package cluster

import (
	"log/slog"
	"slices"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// A primary that restarts before anyone has failed it may have less data than its replicas, or
// none, and they would copy that. So it is [Recovering], and feeds nobody, until it has compared
// offsets with them. If one is ahead, it asks that one to take over.

// minRecoveryWait leaves time for an election even if the node timeout is very short.
const minRecoveryWait = 5 * time.Second

type recovery struct {
	active bool
	since  time.Time // When the data had been loaded.
	warned bool
}

func (s *State) recoveryWait() time.Duration { return max(2*s.cfg.NodeTimeout, minRecoveryWait) }

// isShardmate reports whether p is this node's replica, or will be once it hears of a failover.
func (s *State) isShardmate(p *peer) bool {
	return p.isMember() && p.Shard == s.myself.Shard && !p.isVoter()
}

// hasShardmate reports whether this node has slots that another could take over.
func (s *State) hasShardmate() bool {
	return s.myself.isVoter() && (slices.ContainsFunc(s.replicas[s.myself.ID], s.isShardmate) || slices.ContainsFunc(s.peers, s.isShardmate))
}

func (s *State) beginRecovery() { s.recovery = recovery{active: s.hasShardmate(), since: s.now} }

func (s *State) tendRecovery() {
	r := &s.recovery
	if !r.active {
		return
	}
	s.recheckAt.by(s.now.Add(standingPoll))
	if s.progress.Loading {
		r.since = s.now
		return
	}
	best, ahead, awaited := s.compareWithReplicas()
	switch {
	case s.progress.Durable, !s.myself.isVoter(), !ahead && !awaited:
		s.endRecovery()
	case s.isDue(r.since.Add(s.recoveryWait())):
		s.logf(slog.LevelWarn, "no replica has taken over within %v, so they will all copy this node's data", s.recoveryWait())
		s.endRecovery()
	case ahead && !r.warned:
		r.warned = true
		s.logf(slog.LevelWarn, "restarted with less data than a replica has, and will serve nothing until that takes over, for at most %v", s.recoveryWait())
	}
	// A silent replica may be the best, but waiting for it to the end would erase all the others.
	settled := !awaited || s.now.Sub(r.since) >= startupWait
	if r.active && best != nil && settled && s.handover.offer.to == nil && s.couldElect(best) {
		s.offerTo(best)
	}
}

// compareWithReplicas returns whether any is ahead of this node, the best of those that may be
// promoted, and whether any has yet to say.
func (s *State) compareWithReplicas() (best *peer, ahead, awaited bool) {
	for _, p := range s.peers {
		switch {
		case !s.isShardmate(p):
		case p.heardAt.IsZero():
			// A replica that is not running has only its files, which are no better than ours.
			gone := p.refused && !s.progress.Empty || p.has(bus.FlagFailed) && s.now.Sub(s.recovery.since) >= startupWait
			awaited = awaited || !gone
		case !p.IsPrimary() && p.offset > s.offset() && (p.hasCopy() || s.progress.Empty):
			ahead = true
			if !p.has(bus.FlagNoFailover) && s.isLive(p) && (best == nil || p.outranks(best)) {
				best = p
			}
		}
	}
	return best, ahead, awaited
}

func (s *State) endRecovery() {
	s.recovery = recovery{}
	s.WithdrawOffer()
	s.touched()
}
