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

// AddSlots gives this node all of the slots, or none of them if any has an owner.
func (s *State) AddSlots(now time.Time, slots *bus.SlotSet) error {
	if !s.myself.IsPrimary() {
		return ErrNotPrimary
	}
	return s.assign(now, slots, s.myself)
}

// DeleteSlots forgets who owns the slots, or does nothing if any has no owner. A slot of another
// node's returns with that node's next heartbeat.
func (s *State) DeleteSlots(now time.Time, slots *bus.SlotSet) error {
	return s.assign(now, slots, nil)
}

// A hold is the slots on which others' claims are ignored for now.
type hold struct {
	slots   slotSpan
	holders int
}

// HoldSlots has others' claims on the slots ignored until each call has had its [State.ReleaseSlots].
// redis-cli takes a slot by DELSLOTS, ADDSLOTS and BUMPEPOCH in one transaction, and counts on no
// heartbeat being read in between.
func (s *State) HoldSlots(slots *bus.SlotSet) {
	s.hold.holders++
	for slot := range slots.All() {
		s.hold.slots.add(slot)
	}
}

// ReleaseSlots ends a [State.HoldSlots].
func (s *State) ReleaseSlots() {
	if s.hold.holders--; s.hold.holders == 0 {
		s.hold = hold{}
	}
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
	for slot := range slots.All() {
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
