package cluster

import (
	"log/slog"

	"github.com/kithdb/kith/internal/bus"
)

const roleFlags = bus.FlagPrimary | bus.FlagReplica

func roleIn(h *bus.Header) bus.Flags {
	if h.Primary.IsZero() {
		return bus.FlagPrimary
	}
	return bus.FlagReplica
}

// takeRoleAndSlots acts on what a heartbeat's header says about its sender.
func (s *State) takeRoleAndSlots(sender *peer, l *link, h *bus.Header) {
	if (sender.Flags^h.Flags)&bus.FlagNoFailover != 0 {
		sender.Flags ^= bus.FlagNoFailover
		s.changed()
	}
	if !h.Primary.IsZero() {
		s.takeReplicaRole(sender, h)
		return
	}
	granted := false
	if !s.predatesFailover(sender, h) {
		s.promote(sender, h.ConfigEpoch)
		granted = s.takeClaim(sender, h.ConfigEpoch, h.Slots)
		s.resolveCollision(sender, h.ConfigEpoch)
	}
	if !granted {
		s.correctClaim(sender, l, h.ConfigEpoch, h.Slots)
	}
}

// predatesFailover reports whether a replica claims slots that its primary holds under a higher
// epoch. The two links to a node are not ordered with each other, so an old claim can arrive after
// the news that replaced it.
func (s *State) predatesFailover(sender *peer, h *bus.Header) bool {
	primary := s.member(sender.Primary)
	if primary == nil || h.ConfigEpoch >= primary.Epoch {
		return false
	}
	uncontested := *h.Slots
	subtract(&uncontested, s.claimedBy(primary))
	return uncontested != *h.Slots
}

// promote records that p is a primary whose epoch is at least the given one.
func (s *State) promote(p *peer, epoch uint64) {
	if p.IsPrimary() && epoch <= p.Epoch {
		return
	}
	if !p.Primary.IsZero() {
		s.logf(slog.LevelInfo, "node %v is now a primary, with epoch %d", p, epoch)
		s.inheritMigrations(p, epoch)
	}
	p.Flags, p.Epoch = p.Flags&^roleFlags|bus.FlagPrimary, epoch
	s.fileUnder(p, bus.ID{})
	s.observeEpoch(epoch)
	s.changed()
}

func (s *State) takeReplicaRole(sender *peer, h *bus.Header) {
	if !h.Primary.Valid() || h.Primary == sender.ID {
		return
	}
	primary := s.member(h.Primary)
	if sender.isVoter() {
		if primary != nil && primary.Shard == sender.Shard {
			if h.ConfigEpoch < sender.Epoch {
				return // From before it was promoted.
			}
			// The loser of a failover spoke before the winner, and its header has the winner's claim.
			// To credit the winner with all that we thought the loser had could rob a third node.
			s.takeUpdate(primary.ID, h.ConfigEpoch, h.Slots)
		}
		s.freeSlots(sender)
	}
	s.setPrimary(sender, h.Primary)
	if s.myself.Primary == sender.ID && primary != nil && primary != s.myself {
		s.follow(primary)
	}
}

// setPrimary records that p, which owns no slots, follows the node with the given id.
func (s *State) setPrimary(p *peer, id bus.ID) {
	if p.Primary != id {
		s.logf(slog.LevelInfo, "node %v is now a replica of node %v", p, id)
		p.Flags = p.Flags&^(roleFlags|bus.FlagHadReplicas) | bus.FlagReplica
		s.fileUnder(p, id)
		s.changed()
		if id == s.myself.ID {
			s.SaveNow(s.now) // After a crash we must know whose data to protect.
		}
	}
	if primary := s.member(id); primary != nil {
		if primary.IsPrimary() && !primary.has(bus.FlagHadReplicas) {
			primary.Flags |= bus.FlagHadReplicas
			s.touched()
		}
		s.setShard(p, primary.Shard)
	}
}

// fileUnder sets p's Primary, which is zero if it follows nobody.
func (s *State) fileUnder(p *peer, primary bus.ID) {
	if others := without(s.replicas[p.Primary], p); len(others) > 0 {
		s.replicas[p.Primary] = others
	} else {
		delete(s.replicas, p.Primary)
	}
	if p.Primary = primary; !primary.IsZero() {
		s.replicas[primary] = append(s.replicas[primary], p)
	}
}

// setShard files p and its replicas under a shard. Valkey 8 refuses a nodes.conf in which a
// replica's differs from its primary's.
func (s *State) setShard(p *peer, shard bus.ID) {
	if p.Shard == shard {
		return
	}
	if p.Shard = shard; p == s.myself {
		s.migrations = migrations{}
	}
	s.changed()
	for _, replica := range s.replicas[p.ID] {
		s.setShard(replica, shard)
	}
}
