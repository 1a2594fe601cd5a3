package cluster

import (
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// FORGET is final. It makes a ruling, which every Kith node keeps in its register (register.go) and
// passes on (rulings.go). The forgotten node finds it in the answer to its next ping, and leaves.
// Only a later ruling lets it back in, and only an operator's MEET makes one (readmit.go). Redis
// and Valkey keep no register, and are told in their own way (bans.go).

// The errors of [State.Forget].
var (
	ErrUnknownNode   = errors.New("unknown node")
	ErrForgetMyself  = errors.New("a node cannot forget itself")
	ErrForgetPrimary = errors.New("a replica cannot forget its primary")
)

// Forget removes a node from the whole cluster, until an operator readmits it with [State.Meet].
// Forgetting a node that is already forgotten succeeds.
func (s *State) Forget(now time.Time, id bus.ID) error {
	s.now = now
	switch p := s.byID[id]; {
	case p == nil && !s.register.isForgotten(id):
		return ErrUnknownNode
	case p == s.myself:
		return ErrForgetMyself
	case id == s.myself.Primary:
		return ErrForgetPrimary
	case p != nil && p.has(bus.FlagHandshake): // Its id is made up.
		s.remove(p)
		s.withdrawInvitations(p)
		return nil
	case p == nil && now.Sub(s.register.byID[id].learnedAt) < s.cfg.NodeTimeout:
		return nil // Tools tell every node. An older ruling is renewed, in case we missed a readmission.
	}
	s.logf(slog.LevelInfo, "forgot node %v", id)
	s.rule(bus.Ruling{ID: id, Stamp: s.register.nextStamp(now), Forgotten: true})
	s.ban(id, s.cfg.BanTime)
	return nil
}

// Forgotten reports whether this node has been told that it was forgotten, and not yet readmitted.
func (s *State) Forgotten() bool { return s.register.isForgotten(s.myself.ID) }

// rule makes a ruling of our own, and tells every member.
func (s *State) rule(r bus.Ruling) {
	if e := s.obey(r, nil); e != nil {
		s.register.issued++
		e.serial = s.register.issued
		s.announce(0)
	}
}

// obey acts on a ruling and returns its entry, unless it is no news. If it expels this node, spared
// is a handshake that goes on.
func (s *State) obey(r bus.Ruling, spared *peer) *entry {
	e := s.register.enter(r, s.now)
	if e == nil {
		return nil
	}
	s.changed()
	s.SaveNow(s.now)
	switch p := s.byID[r.ID]; {
	case !r.Forgotten || p == nil:
	case p == s.myself:
		s.leave(spared)
	default:
		s.remove(p)
		s.withdrawInvitations(p)
		s.ban(p.ID, s.cfg.BanTime)
		if p.ID == s.myself.Primary {
			s.logf(slog.LevelWarn, "this node's primary was forgotten; it keeps its copy of the data, and follows the next owner of slots in its shard")
			s.becomeStray()
		}
	}
	return e
}

// leave is what a node does when it hears that it was forgotten. It gives up its slots for good: by
// the time that it is readmitted, they may have been assigned under a lower epoch than its own.
func (s *State) leave(spared *peer) {
	me, held := s.myself, ""
	if me.isVoter() {
		held = fmt.Sprintf(" and given up slots %v", slices.Collect(me.owned.ranges))
	}
	if !me.IsPrimary() {
		s.becomeStray()
	} else if !s.stray {
		me.Shard = s.newID()
	}
	s.logf(slog.LevelWarn, "this node was forgotten, so it has left the cluster%s; it keeps its data, and only CLUSTER MEET readmits it", held)
	s.isolate(spared)
}

// isolate drops all that this node knows of a cluster, except one handshake.
func (s *State) isolate(spared *peer) {
	for _, p := range slices.Backward(slices.Clone(s.peers)) {
		if p != spared {
			s.remove(p)
		}
	}
	for len(s.strangers) > 0 {
		s.closeLink(s.strangers[0])
	}
	me := s.myself
	s.freeSlots(me)
	s.invitations, s.migrations = nil, migrations{}
	s.register.keepOnly(me.ID)
	s.becomeEmptyPrimary()
}

func (s *State) becomeEmptyPrimary() {
	me := s.myself
	me.Flags = me.Flags&bus.FlagNoFailover | bus.FlagMyself | bus.FlagPrimary
	s.fileUnder(me, bus.ID{})
	s.leaveRole()
	s.standing = standing{}
	s.changed()
	s.SaveNow(s.now)
}

// Reset makes this node an empty primary that knows nobody. A hard reset also gives it a new id,
// which no cluster has forgotten, and takes its epochs back to zero.
func (s *State) Reset(now time.Time, hard bool) {
	s.now = now
	me := s.myself
	if hard || s.holdsCopy() {
		me.Shard = s.newID()
	}
	s.isolate(nil)
	s.stray = false
	if hard {
		delete(s.byID, me.ID)
		me.ID = s.newID()
		s.byID[me.ID] = me
		s.register = register{}
		me.Epoch, s.currentEpoch, s.lastVoteEpoch = 0, 0, 0
		s.disk.durable, s.disk.unsavedVotes = claim{}, nil
		if s.disk.writing != nil {
			*s.disk.writing = checkpoint{}
		}
	}
	s.logf(slog.LevelInfo, "reset: this is node %v, and it knows no other", me)
}
