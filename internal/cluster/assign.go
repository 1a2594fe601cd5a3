package cluster

import (
	"errors"
	"fmt"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// The errors of the methods that assign slots and epochs.
var (
	ErrNotPrimary = errors.New("only a primary can own slots")
	ErrNotAlone   = errors.New("the config epoch can be set only while the node knows no other")
	ErrEpochSet   = errors.New("the config epoch is already set")
)

// A SlotError means that a slot to be added has an owner, or that one to be deleted has none.
type SlotError struct {
	Slot  uint16
	Owned bool
}

func (e *SlotError) Error() string {
	if e.Owned {
		return fmt.Sprintf("slot %d already has an owner", e.Slot)
	}
	return fmt.Sprintf("slot %d has no owner", e.Slot)
}

// redis-cli takes a slot by DELSLOTS, ADDSLOTS and BUMPEPOCH in one transaction, in which Redis reads
// no frames. We do, so for this long after either of the first two, nobody else's claim on it counts.
const seizureTime = 250 * time.Millisecond

// A seizure is the slots that the latest DELSLOTS took from other nodes.
type seizure struct {
	slots slotSpan
	until time.Time
}

func (z *seizure) holds(now time.Time, slot uint16) bool {
	return now.Before(z.until) && z.slots.has(slot)
}

// AddSlots gives this node all of the slots, or none of them if any has an owner.
func (s *State) AddSlots(now time.Time, slots *bus.SlotSet) error {
	if !s.myself.IsPrimary() {
		return ErrNotPrimary
	}
	return s.assign(now, slots, s.myself)
}

// DeleteSlots forgets who owns the slots, or does nothing if any has no owner. A slot of another
// node's returns with that node's first heartbeat after seizureTime.
func (s *State) DeleteSlots(now time.Time, slots *bus.SlotSet) error {
	return s.assign(now, slots, nil)
}

// FlushSlots gives up all of this node's slots.
func (s *State) FlushSlots(now time.Time) {
	s.freeSlots(s.myself)
	s.reassigned(now)
	s.announce(0)
}

func (s *State) assign(now time.Time, slots *bus.SlotSet, to *peer) error {
	for slot := range slots.All() {
		if owned := s.owners[slot] != nil; owned == (to != nil) {
			return &SlotError{slot, owned}
		}
	}
	if to == nil {
		s.seizure = seizure{}
	}
	for slot := range slots.All() {
		if to == nil && s.owners[slot] != s.myself {
			s.seizure.slots.add(slot)
		}
		if s.seizure.slots.has(slot) {
			s.seizure.until = now.Add(seizureTime)
		}
		s.setOwner(slot, to)
	}
	s.reassigned(now)
	if to == nil {
		s.announce(0) // New slots are announced when they are saved.
	}
	return nil
}

func (s *State) reassigned(now time.Time) {
	s.now = now
	s.changed()
	s.SaveNow(now)
}

// SetEpoch gives a new node its first config epoch, which spares a new cluster its collisions.
func (s *State) SetEpoch(now time.Time, epoch uint64) error {
	switch {
	case len(s.peers) > 0:
		return ErrNotAlone
	case s.myself.Epoch != 0:
		return ErrEpochSet
	}
	s.myself.Epoch, s.currentEpoch = epoch, max(s.currentEpoch, epoch)
	s.reassigned(now)
	return nil
}

// BumpEpoch takes a config epoch above all others, unless this node already has the highest.
func (s *State) BumpEpoch(now time.Time) (epoch uint64, bumped bool) {
	s.now = now
	if s.myself.Epoch == 0 || s.myself.Epoch != s.currentEpoch {
		bumped = s.takeNewEpoch(0)
		s.SaveNow(now)
	}
	return s.myself.Epoch, bumped
}
