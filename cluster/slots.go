package cluster

import (
	"log/slog"
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/kithdb/kith/codec/bus"
)

// A claim is a primary's slots and the epoch that backs them.
type claim struct {
	epoch uint64
	slots bus.SlotSet
}

func (s *State) claimOf(p *peer) claim {
	c := claim{epoch: p.Epoch}
	for slot, left := uint16(0), p.Slots; left > 0; slot++ {
		if s.owners[slot] == p {
			left--
			if !s.disowned.Has(slot) {
				c.slots.Add(slot)
			}
		}
	}
	return c
}

// setOwner gives slot to p, or to nobody if p is nil. The caller notes the change.
func (s *State) setOwner(slot uint16, p *peer) {
	old := s.owners[slot]
	if old != nil {
		old.slotsDigest = 0
		if old.Slots--; old.Slots == 0 {
			s.voters--
		}
	}
	if p != nil {
		p.slotsDigest = 0
		if p.Slots++; p.Slots == 1 {
			s.voters++
		}
	}
	s.owners[slot], s.slotMap = p, nil
	s.disowned.Remove(slot)
	if old == s.myself {
		s.disk.release(slot)
	}
	s.settleMigration(slot, p)
}

func (s *State) moveSlots(from, to *peer) {
	for slot := uint16(0); from.Slots > 0; slot++ {
		if s.owners[slot] == from {
			s.setOwner(slot, to)
		}
	}
}

// takeClaim gives claimant each slot that is free or held under a lower epoch, and reports
// whether that leaves it with all that it claims.
func (s *State) takeClaim(claimant *peer, epoch uint64, claimed *bus.SlotSet) (granted bool) {
	// Nearly every heartbeat repeats the last, and is spared a look at thousands of slots.
	digest := xxhash.Sum64(claimed[:])
	if digest == claimant.slotsDigest {
		return true
	}
	granted, claimant.slotsDigest = true, 0
	s.defendArrivals(claimant, epoch, claimed)
	myPrimary := s.member(s.myself.Primary)
	held, won, fromMe, fromMyPrimary := 0, 0, 0, 0
	for slot := range claimed.All() {
		switch owner := s.owners[slot]; {
		case owner == claimant:
			s.disowned.Remove(slot)
			held++
		case owner == nil || owner.Epoch < epoch || s.disowned.Has(slot):
			if owner == s.myself {
				fromMe++
			} else if owner != nil && owner == myPrimary {
				fromMyPrimary++
			}
			s.setOwner(slot, claimant)
			won++
		default:
			granted = false
		}
	}
	// A slot that is no longer claimed has usually moved, and its new owner is about to say so.
	// Freeing it meanwhile would take the cluster down, so it stays until anyone claims it.
	if held+won < claimant.Slots {
		for slot, owner := range &s.owners {
			if owner == claimant && !claimed.Has(uint16(slot)) {
				s.disowned.Add(uint16(slot))
			}
		}
	} else if granted {
		claimant.slotsDigest = digest
	}
	if won > 0 {
		s.changed()
	}
	if fromMe > 0 {
		s.logf(slog.LevelWarn, "lost %d slots to node %v, whose epoch %d is above our %d", fromMe, claimant, epoch, s.myself.Epoch)
		s.SaveNow(s.now)
	}
	if fromMyPrimary > 0 && myPrimary.Slots == 0 {
		s.setPrimary(s.myself, claimant.ID)
		s.announce(0)
	}
	return granted
}

// correctClaim sends an UPDATE about each owner that outranks a claim on its slots, and reports
// whether there is any.
func (s *State) correctClaim(claimant *peer, l *link, epoch uint64, claimed *bus.SlotSet) (stale bool) {
	var told []*peer
	for slot := range claimed.All() {
		owner := s.owners[slot]
		if owner == nil || owner == claimant || owner.Epoch <= epoch || s.disowned.Has(slot) || slices.Contains(told, owner) {
			continue
		}
		told = append(told, owner)
		c := s.disk.durable
		if owner != s.myself {
			c = s.claimOf(owner)
		}
		if l != nil && l.connected && c.epoch > epoch {
			f := s.newFrame(bus.Update)
			f.Subject, f.Epoch, f.Slots = owner.ID, c.epoch, &c.slots
			s.send(l, f)
		}
	}
	return len(told) > 0
}

// takeUpdate handles a third node's word on an owner's slots as that owner's own claim.
func (s *State) takeUpdate(id bus.ID, epoch uint64, slots *bus.SlotSet) {
	if owner := s.member(id); owner != nil && owner != s.myself && epoch > owner.Epoch {
		s.promote(owner, epoch)
		s.takeClaim(owner, epoch, slots)
	}
}

func (s *State) observeEpoch(epoch uint64) {
	if epoch > s.currentEpoch {
		s.currentEpoch = epoch
		s.saveSoon()
	}
}

// resolveCollision takes a new epoch if another primary shares ours and has the larger id. With
// equal epochs, neither of two claims on a slot would ever win.
func (s *State) resolveCollision(other *peer, epoch uint64) {
	me := s.myself
	if !me.IsPrimary() || epoch != me.Epoch || me.ID.Compare(other.ID) > 0 {
		return
	}
	// New nodes all collide at zero. If each took the next epoch they would collide again, round
	// after round, so each leaves room for those with smaller ids.
	var room uint64
	for _, p := range s.peers {
		if p.IsPrimary() && p.Epoch == epoch && p.ID.Compare(me.ID) < 0 {
			room++
		}
	}
	if s.takeNewEpoch(room) {
		s.logf(slog.LevelDebug, "took epoch %d, because node %v also has epoch %d", me.Epoch, other, epoch)
	}
}

// takeNewEpoch gives this node an epoch above all others, without a vote, unless none is left.
func (s *State) takeNewEpoch(skip uint64) bool {
	if s.currentEpoch >= math.MaxUint64-skip {
		return false
	}
	s.currentEpoch += 1 + skip
	s.myself.Epoch = s.currentEpoch
	s.changed()
	if s.myself.isVoter() {
		s.SaveNow(s.now)
	}
	return true
}
