package cluster

import (
	"errors"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/kithdb/kith/codec/bus"
)

const (
	// maxBans bounds the forgotten nodes that are remembered, each of which adds 56 bytes to
	// every heartbeat. Beyond it the ban that would end first ends now.
	maxBans = 1024
	// maxGossipedBan bounds the ban that another node can ask for.
	maxGossipedBan = 24 * time.Hour
)

// The errors of [State.Forget].
var (
	ErrUnknownNode   = errors.New("unknown node")
	ErrForgetMyself  = errors.New("a node cannot forget itself")
	ErrForgetPrimary = errors.New("a replica cannot forget its primary")
)

// Forget removes a node, and asks the others to do the same. For the ban time gossip cannot bring
// it back, but MEET can. Forgetting a node that is still banned succeeds.
func (s *State) Forget(now time.Time, id bus.ID) error {
	s.now = now
	p := s.byID[id]
	switch {
	case p == nil && s.isBanned(id):
		return nil
	case p == nil:
		return ErrUnknownNode
	case p == s.myself:
		return ErrForgetMyself
	case id == s.myself.Primary:
		return ErrForgetPrimary
	}
	s.logf(slog.LevelInfo, "forgot node %v", p)
	s.ban(p, s.cfg.BanTime)
	s.announce(0)
	return nil
}

func (s *State) takeBan(sender *peer, id bus.ID, seconds uint64) {
	if p := s.member(id); p != nil && p != s.myself && id != s.myself.Primary && seconds > 0 {
		s.logf(slog.LevelInfo, "forgot node %v, as node %v did", p, sender)
		s.ban(p, time.Duration(min(seconds, uint64(maxGossipedBan/time.Second)))*time.Second)
	}
}

func (s *State) ban(p *peer, d time.Duration) {
	s.remove(p)
	s.withdrawInvitations(p)
	if len(s.bans) == maxBans {
		delete(s.bans, slices.MinFunc(s.bannedIDs(), func(a, b bus.ID) int { return s.bans[a].Compare(s.bans[b]) }))
	}
	s.bans[p.ID] = s.now.Add(d)
}

func (s *State) isBanned(id bus.ID) bool { return s.now.Before(s.bans[id]) }

// bannedIDs is sorted because the order of a map would not replay.
func (s *State) bannedIDs() []bus.ID { return slices.SortedFunc(maps.Keys(s.bans), bus.ID.Compare) }

func (s *State) appendBans(dst []bus.Extension) []bus.Extension {
	if len(s.bans) == 0 {
		return dst
	}
	for _, id := range s.bannedIDs() {
		// Rounding down makes a ban that is passed around shrink, never grow.
		if left := s.bans[id].Sub(s.now); left >= time.Second {
			dst = append(dst, bus.ForgottenExtension(id, uint64(left/time.Second)))
		} else if left <= 0 {
			delete(s.bans, id)
		}
	}
	return dst
}

// Reset makes this node an empty primary that knows nobody. A hard reset also gives it a new id
// and takes its epochs back to zero.
func (s *State) Reset(now time.Time, hard bool) {
	s.now = now
	for len(s.peers) > 0 {
		s.remove(s.peers[len(s.peers)-1])
	}
	for len(s.strangers) > 0 {
		s.closeLink(s.strangers[0])
	}
	me := s.myself
	s.freeSlots(me)
	s.invitations, s.migrations = nil, migrations{}
	clear(s.bans)
	if hard || !me.IsPrimary() {
		me.Shard = s.newID()
	}
	me.Flags, me.Primary = me.Flags&bus.FlagNoFailover|bus.FlagMyself|bus.FlagPrimary, bus.ID{}
	s.leaveRole()
	s.standing = standing{}
	if hard {
		delete(s.byID, me.ID)
		me.ID = s.newID()
		s.byID[me.ID] = me
		me.Epoch, s.currentEpoch, s.lastVoteEpoch = 0, 0, 0
		s.disk.durable, s.disk.unsavedVotes = claim{}, nil
		if s.disk.writing != nil {
			*s.disk.writing = checkpoint{}
		}
	}
	s.logf(slog.LevelInfo, "reset: this is node %v, and it knows no other", me)
	s.changed()
	s.SaveNow(now)
}
