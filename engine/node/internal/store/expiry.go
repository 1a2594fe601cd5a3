package store

import (
	"bytes"
	"math"

	"github.com/kithdb/kith/codec/commands"
)

// stepKeys bounds the keys that background work passes while it holds a slot's lock.
const stepKeys = 256

// An ExpiryMode is what a worker does with a key or member whose deadline has passed.
type ExpiryMode uint8

const (
	// RemoveExpired is for a node that decides for itself.
	RemoveExpired ExpiryMode = iota
	// HideExpired is for the clients of a node whose data must not change by itself, such as a replica.
	HideExpired
	// KeepExpired is for replaying commands, which must find what they found the first time.
	KeepExpired
)

func (w *Worker) hasPassed(deadline int64) bool {
	return deadline != 0 && deadline < w.now && w.Expiry != KeepExpired
}

func (e *Entry) hideExpired() {
	w := e.worker
	e.hidden = w.hasPassed(e.record.deadline())
	if object, ok := e.Object().(Expiring); ok && !e.hidden && w.hasPassed(object.NextExpiry()) {
		masked, _ := object.Clone().(Expiring)
		if e.hidden = masked.Reap(w.now, math.MaxInt, func([]byte) {}); !e.hidden {
			e.masked = masked
		}
	}
	e.lookUp()
}

// expire removes the key if it has expired, or else up to limit of its members that have.
func (e *Entry) expire(limit int) {
	w := e.worker
	if w.hasPassed(e.record.deadline()) {
		e.Delete()
		w.observer.KeyExpired(e)
		return
	}
	if e.record.form() != handle {
		return
	}
	object, ok := e.Object().(Expiring)
	if !ok || !w.hasPassed(object.NextExpiry()) {
		return
	}
	e.preserve()
	var members [][]byte
	if empty := object.Reap(w.now, limit, func(member []byte) { members = append(members, bytes.Clone(member)) }); empty {
		e.Delete()
	}
	e.Sync()
	w.observer.MembersExpired(e, members)
}

func (x index) noteDeadline(deadline int64) {
	if due := x.due.Load(); due == 0 || deadline < due {
		x.due.Store(deadline)
	}
	x.store.noteDeadline(deadline)
}

func (s *Store) noteDeadline(deadline int64) {
	for due := s.due.Load(); deadline < due; due = s.due.Load() {
		if s.due.CompareAndSwap(due, deadline) {
			select {
			case s.dueChanged <- struct{}{}:
			default:
			}
		}
	}
}

// NextExpiry returns a time in Unix milliseconds before which a new sweep would find nothing, and a
// channel that signals when that time moves closer.
func (s *Store) NextExpiry() (int64, <-chan struct{}) { return s.due.Load(), s.dueChanged }

// A walk is background work's place in the store. The zero value is the start.
type walk struct {
	db, slot int
	from     uint64
}

// settle moves on to a table that holds keys, and returns its database, or nil at the end.
func (p *walk) settle(s *Store) *database {
	for ; p.db < len(s.databases); *p = (walk{db: p.db + 1}) {
		d := s.databases[p.db].Load()
		if next := d.nextOccupied(p.slot); next < commands.Slots {
			if next != p.slot {
				p.slot, p.from = next, 0
			}
			return d
		}
	}
	return nil
}

func (p *walk) advance(next uint64) {
	if p.from = next; next == 0 {
		p.slot++
	}
}

// A Sweep is one pass over the store that removes what has expired without being asked for.
//
// There is no index of deadlines, which would cost memory for every key. Each table knows its
// earliest, so a sweep enters only tables where something is due, and reads only their timed records.
type Sweep struct {
	worker *Worker
	walk
	// inside is the table being passed. Its deadline was cleared, and is learned anew from its keys.
	inside *table
}

// NewSweep starts a sweep. A store has one at a time, which must be run to its end.
func (w *Worker) NewSweep() *Sweep {
	w.store.due.Store(never)
	return &Sweep{worker: w}
}

// Step does a bounded piece of the sweep, for a worker that holds no slot. It returns how many timed
// keys it looked at, in how many something had expired, and whether the sweep is complete.
func (s *Sweep) Step() (examined, expired int, done bool) {
	w := s.worker
	for {
		d := s.settle(w.store)
		if s.inside != nil && (d == nil || s.inside != &d.tables[s.slot]) {
			s.inside.due.Store(1) // Its database was swapped or flushed, so the next sweep must redo it.
			s.inside, s.from = nil, 0
		}
		if d == nil {
			return 0, 0, true
		}
		x := w.store.index(d, s.slot)
		if due := x.due.Load(); s.inside == nil && !w.hasPassed(due) {
			if due != 0 {
				w.store.noteDeadline(due)
			}
			s.advance(0)
			continue
		}
		w.inSlot(x.slot, func() { examined, expired = s.pass(x) })
		return examined, expired, false
	}
}

func (s *Sweep) pass(x index) (examined, expired int) {
	if s.inside == nil {
		s.inside = x.table
		x.due.Store(0)
	}
	cells, next := x.stretch(s.from, stepKeys)
	var due []Key // Deleting would shift the cells under us.
	for _, c := range cells {
		if c&timed == 0 {
			continue
		}
		examined++
		if deadline := x.nextExpiry(x.record(refOf(c))); s.worker.hasPassed(deadline) {
			due = append(due, x.keyOf(c))
		} else if deadline != 0 {
			x.noteDeadline(deadline)
		}
	}
	unfinished := false
	for _, key := range due {
		e := s.worker.lookUp(s.db, key)
		if e.expire(stepKeys); e.Exists() {
			unfinished = unfinished || s.worker.hasPassed(x.nextExpiry(e.record))
		}
	}
	if unfinished {
		return len(due), len(due) // The next step takes more members from the same keys.
	}
	if s.advance(next); next == 0 {
		s.inside = nil
	}
	return examined, len(due)
}
