package store

import (
	"math"
	"math/bits"
	"sync/atomic"

	"github.com/kithdb/kith/codec/commands"
)

type database struct {
	tables [commands.Slots]table
	// occupied has a bit for each table that holds a key, so that walking a small database is quick.
	occupied [commands.Slots / 64]atomic.Uint64

	owedAs  int  // Its number in the running snapshot.
	flushed bool // It is that snapshot's alone, to free at its end.
}

func (s *Store) database(db int) *database {
	if s.databases[db].Load() == nil {
		s.databases[db].CompareAndSwap(nil, new(database))
	}
	return s.databases[db].Load()
}

func (s *Store) index(d *database, slot int) index { return index{&d.tables[slot], s, uint16(slot)} }

func (d *database) setOccupied(slot uint16, occupied bool) {
	if occupied {
		d.occupied[slot/64].Or(1 << (slot % 64))
	} else {
		d.occupied[slot/64].And(^(1 << (slot % 64)))
	}
}

// nextOccupied returns the first slot from this one on that holds a key, or commands.Slots. d may be nil.
func (d *database) nextOccupied(slot int) int {
	for ; d != nil && slot < commands.Slots; slot = slot&^63 + 64 {
		if word := d.occupied[slot/64].Load() >> (slot % 64); word != 0 {
			return slot + bits.TrailingZeros64(word)
		}
	}
	return commands.Slots
}

func (d *database) occupiedSlots(yield func(slot int) bool) {
	for slot := d.nextOccupied(0); slot < commands.Slots && yield(slot); {
		slot = d.nextOccupied(slot + 1)
	}
}

// Count returns how many keys a database holds, and how many of them have a deadline. Keys that
// have expired count until they are removed. It is exact while some worker holds everything.
func (s *Store) Count(db int) (keys, expiring int) {
	d := s.databases[db].Load()
	for slot := range d.occupiedSlots {
		keys += int(d.tables[slot].keys.Load())
		expiring += int(d.tables[slot].expiring.Load())
	}
	return keys, expiring
}

// CountInSlot returns how many keys a database holds in one slot. It needs no lock.
func (s *Store) CountInSlot(db int, slot uint16) int {
	if d := s.databases[db].Load(); d != nil {
		return int(d.tables[slot].keys.Load())
	}
	return 0
}

// Swap exchanges two databases. The worker must hold everything.
func (w *Worker) Swap(a, b int) {
	databases := w.store.databases
	databases[a].Store(databases[b].Swap(databases[a].Load()))
	w.version++
	w.store.noteDeadline(w.now) // A sweep that is under way may miss one of them.
}

// Flush empties a database. The worker must hold everything. In the background, it returns at once
// and the memory is freed soon after.
func (w *Worker) Flush(db int, background bool) {
	s := w.store
	d := s.databases[db].Load()
	if d.nextOccupied(0) == commands.Slots {
		return
	}
	w.version++
	switch {
	case s.snapshot.holds(d):
		s.databases[db].Store(nil)
		d.flushed = true
	case background:
		s.databases[db].Store(nil)
		s.reclaim(d)
	default:
		s.empty(d)
	}
}

func (s *Store) reclaim(d *database) { s.reclaiming.Go(func() { s.empty(d) }) }

func (s *Store) empty(d *database) {
	for slot := range d.occupiedSlots {
		s.index(d, slot).empty()
		d.setOccupied(uint16(slot), false)
	}
}

func (x index) empty() {
	for from, more := uint64(0), true; more; more = from != 0 {
		segment := x.locate(from)
		var cells []cell
		cells, from = x.stretch(from, math.MaxInt)
		for _, c := range cells {
			if c != 0 {
				x.heap().Free(refOf(c))
			}
		}
		x.heap().Free(segment.ref())
	}
	if root := descriptor(x.root.Swap(0)); root&isDirectory != 0 {
		x.heap().Free(root.ref())
	}
	if x.objects != nil {
		for _, held := range x.objects.held {
			x.store.objectBytes.Add(-int64(held.counted))
		}
	}
	x.objects = nil
	x.keys.Store(0)
	x.expiring.Store(0)
	x.due.Store(0)
}
