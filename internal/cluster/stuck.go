package cluster

import (
	"log/slog"
	"maps"
	"slices"
	"time"
)

// A node's heartbeats do not depend on its commands, so that a slow one causes no failover. But then
// nothing would ever replace a node whose commands have stopped for good. While its driver reports
// [Progress.Stuck], a node therefore acts as if its whole process were frozen.

// heedStuck follows the driver's verdict, and reports whether the node is stuck.
func (s *State) heedStuck() bool {
	switch {
	case s.playsDead == s.progress.Stuck:
	case s.progress.Stuck:
		s.logf(slog.LevelError, "commands have been stuck for too long, so this node stops answering the others, which will hold it as failed")
		if s.playsDead = true; !s.recovery.active { // That verdict also protects the replicas.
			s.health.verdict = Stuck
		}
		s.touched()
	default:
		s.logf(slog.LevelWarn, "commands run again, so this node answers the others again")
		s.comeBack()
	}
	return s.playsDead
}

// flushStuck is Flush for a node that is stuck. Only its disk works.
func (s *State) flushStuck(out *Effects) {
	// A sync may still finish. Not knowing that, the node would later tell a restarted primary that it had no copy.
	if primary := s.member(s.myself.Primary); primary != nil {
		s.replicaSignals(primary)
	}
	s.saveIfDue()
	s.out.Send, s.wakeAt = s.out.Send[:0], time.Time{}
	if s.disk.writing == nil {
		wake := s.disk.saveAt
		wake.by(s.recheckAt.at)
		s.out.Wake = wake.at
	}
	out.reset()
	*out, s.out = s.out, *out
}

// comeBack starts every link afresh, because frames have been lost on them. The others' silence
// meanwhile says nothing about them, and a primary may have been replaced.
func (s *State) comeBack() {
	s.playsDead = false
	s.touched()
	for _, id := range slices.Sorted(maps.Keys(s.links)) {
		s.hangUp(s.links[id])
	}
	for _, p := range s.peers {
		p.pingSent = time.Time{}
	}
	s.tendAt.by(s.now)
	s.beginRejoin(s.rejoinWait())
}
