package cluster

import (
	"errors"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// The errors of [State.Follow].
var (
	ErrFollowMyself  = errors.New("a node cannot be its own replica")
	ErrFollowReplica = errors.New("only a primary can have replicas")
	ErrNotEmpty      = errors.New("a primary with slots or keys cannot become a replica")
)

// Follow makes this node a replica of a primary. holdsKeys says whether it stores any, which a primary
// must not lose this way.
func (s *State) Follow(now time.Time, id bus.ID, holdsKeys bool) error {
	s.now = now
	switch primary := s.member(id); {
	case primary == nil:
		return ErrUnknownNode
	case primary == s.myself:
		return ErrFollowMyself
	case !primary.IsPrimary():
		return ErrFollowReplica
	case s.myself.IsPrimary() && (s.myself.Slots > 0 || holdsKeys && !s.stray):
		return ErrNotEmpty
	}
	s.follow(s.member(id))
	return nil
}

// Detach makes a replica a primary without slots, in a shard of its own. It reports whether this node
// was one, or a stray, in which case its keys are to be dropped.
func (s *State) Detach(now time.Time) bool {
	s.now = now
	if !s.holdsCopy() {
		return false
	}
	s.becomeEmptyPrimary()
	s.myself.Shard, s.stray, s.migrations = s.newID(), false, migrations{}
	s.announce(0)
	return true
}

// follow makes this node, which claims no slots, a replica of p.
func (s *State) follow(p *peer) {
	me := s.myself
	if me.Primary == p.ID {
		return
	}
	// A former primary may hold writes that its shard went on without, so it has no copy yet.
	if p.Shard != me.Shard {
		s.standing = standing{foreign: true}
	} else if me.IsPrimary() {
		s.standing = standing{}
	}
	s.leaveRole()
	s.setPrimary(me, p.ID)
	s.announce(0)
	s.SaveNow(s.now)
}

// leaveRole ends this node's part in any failover.
func (s *State) leaveRole() {
	s.election, s.mandate, s.recovery, s.handover = election{}, mandate{}, recovery{}, handover{pauses: s.handover.pauses}
}

// noteReplacement acts on winner having taken the last slot that loser claimed.
func (s *State) noteReplacement(loser, winner *peer) {
	me := s.myself
	sameShard := winner.Shard == loser.Shard
	if sameShard {
		winner.Flags |= bus.FlagHadReplicas
	}
	switch {
	case loser == me || loser.ID == me.Primary:
		if sameShard || s.cfg.ReplicaMigration {
			s.follow(winner)
		}
	case me.isVoter() && sameShard && loser.dialect.kith:
		// It may be running, and out of the winner's reach. Until it knows, it accepts writes.
		s.sendUpdate(loser.bestLink(), winner, loser.Epoch)
	}
}
