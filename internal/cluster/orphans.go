package cluster

import (
	"log/slog"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// orphanWait is how long a primary must have been without a working replica before another shard
// gives it one. It outlasts the moment after a failover in which the new primary has none.
const orphanWait = 5 * time.Second

// An orphanWatch moves a spare replica to a primary that has lost all of its own.
type orphanWatch struct {
	stale  bool // The node table has changed.
	orphan *peer
	since  time.Time
}

func (s *State) tendOrphans() {
	w := &s.orphans
	if w.stale {
		w.stale = false
		if orphan := s.orphanToAdopt(); orphan != w.orphan {
			w.orphan, w.since = orphan, s.now
		}
	}
	if w.orphan != nil && s.isDue(w.since.Add(orphanWait)) && s.election.manual.until.IsZero() {
		s.logf(slog.LevelInfo, "moving to node %v, which has no working replica", w.orphan)
		s.follow(w.orphan)
		*w = orphanWatch{}
	}
}

// orphanToAdopt returns the primary that it falls to this node to move to, or nil. Every server
// agrees on who moves: the replica with the smallest id among those of the best covered primaries.
func (s *State) orphanToAdopt() (orphan *peer) {
	me := s.myself
	if me.IsPrimary() || !s.cfg.ReplicaMigration || s.health.verdict != Up {
		return nil
	}
	cover, most := map[bus.ID]int{}, 0
	for p := range s.everyone {
		if !p.Primary.IsZero() && !p.isFailing() {
			cover[p.Primary]++
			most = max(most, cover[p.Primary])
		}
	}
	if mine := cover[me.Primary]; mine < most || mine <= max(s.cfg.MigrationBarrier, 1) {
		return nil
	}
	for _, p := range s.peers {
		switch {
		case cover[p.Primary] == most && !p.isFailing() && p.ID.Compare(me.ID) < 0:
			return nil
		case p.isVoter() && p.has(bus.FlagHadReplicas) && !p.isFailing() && cover[p.ID] == 0:
			if orphan == nil || p.ID.Compare(orphan.ID) < 0 {
				orphan = p
			}
		}
	}
	return orphan
}
