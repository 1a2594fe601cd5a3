package cluster

import (
	"log/slog"
	"slices"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// This file decides when a replica of a failed primary asks for votes. election.go does the asking.

const (
	// A replica that cannot be sure that it is the best waits as long as Redis does: electionDelay,
	// up to as much again at random, and rankDelay for each sibling that is further ahead.
	electionDelay = 500 * time.Millisecond
	rankDelay     = time.Second

	// shardTurn separates the elections of shards that fail together. A voter has one vote in an
	// epoch, so two candidates that ask at the same moment can both lose.
	shardTurn = 50 * time.Millisecond

	// standingPoll is how often a replica looks again at what its wait depends on.
	standingPoll = 100 * time.Millisecond
)

// A candidacy lasts for as long as this node's primary is failed and has slots.
type candidacy struct {
	since  time.Time
	jitter time.Duration

	ahead    []*peer   // The primaries whose shards go first,
	listedAt time.Time // as of when,
	movedAt  time.Time // and when one of them was last replaced.
	inTurn   bool      // The wait for them is over.
}

// isTimeToStand reports whether to hold an election for a failed primary's slots.
func (s *State) isTimeToStand(primary *peer) bool {
	c := &s.election.candidacy
	if !primary.has(bus.FlagFailed) || !primary.isVoter() {
		*c = candidacy{}
		return false
	}
	if c.since.IsZero() {
		*c = candidacy{since: s.now, jitter: s.random(electionDelay)}
		if !s.myself.isElectable() && !s.cfg.NoFailover && !s.progress.Stopping {
			s.logf(slog.LevelWarn, "cannot replace node %v, having no recent copy of its data; CLUSTER FAILOVER FORCE would do so regardless", primary)
		}
		for _, p := range s.replicas[primary.ID] {
			if !p.dialect.kith {
				s.ping(p) // For its offset, which a Kith sibling sends unasked.
			}
		}
	}
	s.recheckAt.by(s.now.Add(standingPoll))
	if !s.myself.isElectable() {
		return false
	}
	rank, certain, eligible := s.rankAmongSiblings(primary)
	ready := c.since
	if rank > 0 || !certain {
		// If a stale replica asked first it could win, and writes that a sibling holds would be lost.
		ready = ready.Add(electionDelay + c.jitter + time.Duration(rank)*rankDelay)
	}
	return eligible && s.isDue(ready) && s.hasTurn(primary, ready)
}

// hasTurn lets shards that fail together elect one after another, each as soon as the last has won.
// The wait starts anew whenever the queue moves, or its middle would catch up with its head.
func (s *State) hasTurn(primary *peer, ready time.Time) bool {
	c := &s.election.candidacy
	if c.inTurn {
		return true
	}
	if slices.ContainsFunc(c.ahead, isSettled) {
		c.ahead, c.movedAt = slices.DeleteFunc(c.ahead, isSettled), s.now
	}
	if s.now.Sub(c.listedAt) >= standingPoll {
		c.ahead, c.listedAt = s.shardsAheadOf(primary), s.now
	}
	c.inTurn = s.isDue(later(ready, c.movedAt).Add(time.Duration(len(c.ahead)) * shardTurn))
	return c.inTurn
}

// rankAmongSiblings counts the replicas that should be promoted before this one. The rank is
// certain if it rests on offsets that can no longer change.
func (s *State) rankAmongSiblings(primary *peer) (rank int, certain, eligible bool) {
	me := s.myself
	certain, eligible = true, true
	for _, p := range s.replicas[primary.ID] {
		if p == me || p.has(bus.FlagFailed|bus.FlagNoFailover) {
			continue
		}
		if p.dialect.kith {
			certain = certain && p.shows(bus.OffsetFinal)
		} else {
			certain = certain && p.pongAt.After(s.election.since)
		}
		if !p.isElectable() {
			continue
		}
		certain = certain && me.shows(bus.OffsetFinal)
		if p.outranks(me) {
			rank++
		}
		// A sibling that we have never heard from may have the data too.
		if !me.hasCopy() && (p.hasCopy() || p.heardAt.IsZero()) {
			eligible = false
		}
	}
	return rank, certain, eligible
}

// shardsAheadOf returns the primaries of the other shards that are about to hold an election, and go first.
func (s *State) shardsAheadOf(primary *peer) (ahead []*peer) {
	for _, p := range s.peers {
		if !isSettled(p) && p.ID.Compare(primary.ID) < 0 && s.hasHeir(p, 0) {
			ahead = append(ahead, p)
		}
	}
	return ahead
}

func isSettled(p *peer) bool { return !p.isFailing() || !p.isVoter() }

// random returns a time below limit.
func (s *State) random(limit time.Duration) time.Duration {
	return time.Duration(s.rand.Uint64() % uint64(limit))
}
