package cluster

import (
	"log/slog"
	"math"
	"slices"

	"github.com/kithdb/kith/internal/bus"
)

// A claim is a primary's slots and the epoch that backs them.
type claim struct {
	epoch uint64
	slots bus.SlotSet
}

func (s *State) claimOf(p *peer) claim {
	c := claim{epoch: p.Epoch}
	s.copyClaimed(&c.slots, p)
	return c
}

// copyClaimed sets dst to the slots that p owns and still claims.
func (s *State) copyClaimed(dst *bus.SlotSet, p *peer) {
	*dst = bus.SlotSet{}
	copy(dst[p.owned.skipped:], p.owned.bitmap)
	subtract(dst, s.disowned)
}

// claimedBy returns the same slots, not to be changed or kept.
func (s *State) claimedBy(p *peer) slotSpan {
	if s.disowned.isEmpty() {
		return p.owned
	}
	set := p.owned.expand()
	subtract(set, s.disowned)
	return spanOf(set)
}

// setOwner gives slot to p, or to nobody if p is nil. The caller notes the change.
func (s *State) setOwner(slot uint16, p *peer) {
	old := s.owners[slot]
	if old != nil {
		old.owned.remove(slot)
		if old.Slots--; old.Slots == 0 {
			old.recorded, s.disk.unrecorded = false, without(s.disk.unrecorded, old)
			s.voters--
		}
	}
	if p != nil {
		p.owned.add(slot)
		if p.Slots++; p.Slots == 1 {
			s.enfranchise(p)
		}
	}
	s.owners[slot], s.slotMap = p, nil
	s.disowned.remove(slot)
	if old == s.myself {
		s.disk.release(slot)
	}
	s.settleMigration(slot, p)
}

// enfranchise counts a node that has got its first slot.
func (s *State) enfranchise(p *peer) {
	if s.voters++; p != s.myself {
		s.disk.unrecorded = append(s.disk.unrecorded, p)
	}
}

func (s *State) freeSlots(p *peer) {
	for slot := range p.owned.expand().All() {
		s.setOwner(slot, nil)
	}
}

// takeClaim gives claimant each slot that is free or held under a lower epoch, and reports
// whether that leaves it with all that it claims.
func (s *State) takeClaim(claimant *peer, epoch uint64, claimed *bus.SlotSet) (granted bool) {
	if s.claimOf(claimant).slots == *claimed {
		return true // Most heartbeats repeat the last, and are spared a look at thousands of slots.
	}
	granted = true
	s.defendArrivals(claimant, epoch, claimed)
	var losers []*peer
	held, won, fromMe := 0, 0, 0
	for slot := range claimed.All() {
		switch owner := s.owners[slot]; {
		case owner == claimant:
			s.disowned.remove(slot)
			held++
		case s.hold.slots.has(slot):
			granted = false
		case owner == nil || s.epochBehind(slot) < epoch || s.disowned.has(slot):
			if owner == s.myself {
				fromMe++
			}
			if owner != nil && !slices.Contains(losers, owner) {
				losers = append(losers, owner)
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
		for slot := range claimant.owned.expand().All() {
			if !claimed.Has(slot) {
				s.disowned.add(slot)
			}
		}
	}
	if won > 0 {
		s.changed()
	}
	if fromMe > 0 {
		s.logf(slog.LevelWarn, "lost %d slots to node %v, whose epoch %d is above our %d", fromMe, claimant, epoch, s.myself.Epoch)
		s.SaveNow(s.now)
	}
	for _, loser := range losers {
		if s.claimedBy(loser).isEmpty() {
			s.noteReplacement(loser, claimant)
		}
	}
	return granted
}

// epochBehind returns the epoch under which a slot's owner is known to claim it. An epoch of our
// own that we cannot announce must not keep us serving what the others have given away.
func (s *State) epochBehind(slot uint16) uint64 {
	if s.owners[slot] == s.myself && s.disk.durable.slots.Has(slot) && !s.migrations.hasArrived(slot) {
		return s.disk.durable.epoch
	}
	return s.owners[slot].Epoch
}

// correctClaim sends an UPDATE about each owner that outranks a claim on its slots, and reports
// whether there is any.
func (s *State) correctClaim(claimant *peer, l *link, epoch uint64, claimed *bus.SlotSet) (stale bool) {
	var told []*peer
	for slot := range claimed.All() {
		owner := s.owners[slot]
		if owner == nil || owner == claimant || owner.Epoch <= epoch || s.disowned.has(slot) || slices.Contains(told, owner) {
			continue
		}
		told = append(told, owner)
		s.sendUpdate(l, owner, epoch)
	}
	return len(told) > 0
}

// sendUpdate tells the other end of l, which may be nil, of owner's claim, if that is above epoch.
func (s *State) sendUpdate(l *link, owner *peer, epoch uint64) {
	if l == nil || !l.connected {
		return
	}
	c := s.disk.durable
	if owner != s.myself {
		c = s.claimOf(owner)
	}
	if c.epoch > epoch {
		f := s.newFrame(bus.Update)
		f.Subject, f.Epoch, f.Slots = owner.ID, c.epoch, &c.slots
		s.send(l, f)
	}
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
