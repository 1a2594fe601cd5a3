package cluster

import (
	"errors"
	"iter"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// The errors of the methods that move a slot.
var (
	ErrNotOwner     = errors.New("the slot is not this shard's")
	ErrAlreadyOwner = errors.New("the slot is already this shard's")
	ErrOtherReplica = errors.New("a slot can move only between primaries")
)

// An OpenSlot is a slot whose keys are on their way out of this node's shard, or into it.
// The bus does not carry it: a replica learns it from its primary's stream, by the same methods.
type OpenSlot struct {
	Importing bool
	Other     bus.ID // The primary at the other end. It follows a failover there.
}

// Open reports whether slot is open, and how.
func (v *View) Open(slot uint16) (OpenSlot, bool) {
	if len(v.open) == 0 {
		return OpenSlot{}, false
	}
	o, ok := v.open[slot]
	return o, ok
}

// OpenSlots yields the open slots in ascending order.
func (v *View) OpenSlots() iter.Seq2[uint16, OpenSlot] { return v.open.all }

// Serves reports whether slot belongs to this node, or to its primary.
func (v *View) Serves(slot uint16) bool {
	owner := v.Owner(slot)
	return owner != nil && (owner == v.Myself() || owner.ID == v.Myself().Primary)
}

// SameSlots reports, without a look at every slot, that no slot can have come, gone, opened or closed
// between two views of one node's.
func (v *View) SameSlots(other *View) bool {
	return v.owners == other.owners && v.Myself().Primary == other.Myself().Primary && maps.Equal(v.open, other.open)
}

type openSlots map[uint16]OpenSlot

func (open openSlots) all(yield func(uint16, OpenSlot) bool) {
	for _, slot := range slices.Sorted(maps.Keys(open)) {
		if !yield(slot, open[slot]) {
			return
		}
	}
}

type migrations struct {
	open     openSlots
	arrivals []arrival
}

// An arrival is a slot that this node has just imported, and that its source may still claim.
type arrival struct {
	slot  uint16
	from  bus.ID // The source's shard, since a failover there also takes a new epoch.
	until time.Time
}

// OpenSlot marks one of the shard's slots as migrating, or another's as importing.
func (s *State) OpenSlot(now time.Time, slot uint16, o OpenSlot) error {
	switch ours := s.servesSlot(slot); {
	case ours && o.Importing:
		return ErrAlreadyOwner
	case !ours && !o.Importing:
		return ErrNotOwner
	}
	if _, err := s.otherPrimary(o.Other); err != nil {
		return err
	}
	s.migrations.forget(slot)
	s.migrations.mark(slot, o)
	s.reassigned(now)
	return nil
}

// CloseSlot ends a slot's migration, and leaves it with its owner.
func (s *State) CloseSlot(now time.Time, slot uint16) {
	if _, open := s.migrations.open[slot]; open {
		delete(s.migrations.open, slot)
		s.reassigned(now)
	}
}

// CloseSlots is CloseSlot for all of them.
func (s *State) CloseSlots(now time.Time) {
	if len(s.migrations.open) > 0 {
		s.migrations.open = nil
		s.reassigned(now)
	}
}

// AssignSlot ends a slot's migration and records its owner. The node that was importing it takes
// an epoch above all others, without a vote, so that its claim prevails.
func (s *State) AssignSlot(now time.Time, slot uint16, id bus.ID) error {
	to, err := s.otherPrimary(id)
	if err != nil {
		return err
	}
	from, o := s.owners[slot], s.migrations.open[slot]
	s.CloseSlot(now, slot)
	if from == to {
		return nil
	}
	s.setOwner(slot, to)
	s.reassigned(now)
	switch {
	case to == s.myself && o.Importing:
		source := s.byID[o.Other].Shard
		s.BumpEpoch(now)
		s.expireArrivals()
		s.migrations.arrivals = append(s.migrations.arrivals, arrival{slot, source, now.Add(s.cfg.NodeTimeout / 2)})
	case from == s.myself:
		s.announce(0)
		if !from.isVoter() {
			s.noteReplacement(from, to)
		}
	}
	return nil
}

func (s *State) servesSlot(slot uint16) bool {
	owner := s.owners[slot]
	return owner != nil && (owner == s.myself || owner.ID == s.myself.Primary)
}

func (s *State) otherPrimary(id bus.ID) (*peer, error) {
	switch p := s.member(id); {
	case p == nil:
		return nil, ErrUnknownNode
	case !p.IsPrimary():
		return nil, ErrOtherReplica
	default:
		return p, nil
	}
}

func (m *migrations) mark(slot uint16, o OpenSlot) {
	if m.open == nil {
		m.open = openSlots{}
	}
	m.open[slot] = o
}

func (m *migrations) forget(slot uint16) {
	delete(m.open, slot)
	m.arrivals = slices.DeleteFunc(m.arrivals, func(a arrival) bool { return a.slot == slot })
}

func (m *migrations) hasArrived(slot uint16) bool {
	return slices.ContainsFunc(m.arrivals, func(a arrival) bool { return a.slot == slot })
}

// settleMigration follows a slot to its new owner, who may be nil. A migration outlives a
// failover at either end, and is over once the slot has crossed between the shards.
func (s *State) settleMigration(slot uint16, owner *peer) {
	o, open := s.migrations.open[slot]
	s.migrations.forget(slot)
	if !open {
		return
	}
	stays := owner != nil && owner.Shard == s.myself.Shard && owner.ID != o.Other
	if o.Importing && owner != nil {
		o.Other = owner.ID
	}
	if stays != o.Importing {
		s.migrations.mark(slot, o)
	}
}

// inheritMigrations points the migrations of p's primary at p, if p's epoch shows that it took over.
func (s *State) inheritMigrations(p *peer, epoch uint64) {
	former := s.member(p.Primary)
	if former == nil || epoch <= former.Epoch {
		return
	}
	for slot, o := range s.migrations.open {
		if o.Other == former.ID {
			s.migrations.open[slot] = OpenSlot{o.Importing, p.ID}
		}
	}
}

func (s *State) abandonMigrations(with *peer) {
	maps.DeleteFunc(s.migrations.open, func(_ uint16, o OpenSlot) bool { return o.Other == with.ID })
}

// defendArrivals outbids a source that took a new epoch before it heard that its slot had moved.
// Otherwise it would win the slot back, and we would delete the keys that it has just handed us.
func (s *State) defendArrivals(claimant *peer, epoch uint64, claimed *bus.SlotSet) {
	if s.expireArrivals(); epoch < s.myself.Epoch {
		return
	}
	for _, a := range s.migrations.arrivals {
		if a.from == claimant.Shard && claimed.Has(a.slot) && s.takeNewEpoch(0) {
			s.logf(slog.LevelInfo, "took epoch %d, because node %v still claims slot %d", s.myself.Epoch, claimant, a.slot)
			return
		}
	}
}

// expireArrivals ends a defence before this node could have been failed over, when a new epoch
// would take its slots back from its successor.
func (s *State) expireArrivals() {
	s.migrations.arrivals = slices.DeleteFunc(s.migrations.arrivals, func(a arrival) bool { return s.now.After(a.until) })
}
