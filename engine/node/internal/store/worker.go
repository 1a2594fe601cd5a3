package store

import (
	"math"
	"slices"
	"sync"
)

const (
	// pooledEntries is how many keys a command can look up before that allocates.
	pooledEntries = 256
	scratchBytes  = 32 << 10
)

// An Observer hears of the changes that a worker makes by itself, while the key's slot is locked.
type Observer interface {
	// KeyExpired follows the deletion of a key whose deadline had passed.
	KeyExpired(e *Entry)
	// MembersExpired follows the removal of members, and the key's deletion if they were its last.
	MembersExpired(e *Entry, members [][]byte)
	// Unlocking precedes every release of locks, and is the last chance to publish changes in order.
	Unlocking()
}

// A Worker is one goroutine's way into the store. Between Enter and Leave it holds its gate, and
// may Lock some slots or LockAll. It never waits for more while it holds either, so there is no deadlock.
type Worker struct {
	// Tracking and Expiry may be changed between commands.
	Tracking Tracking
	Expiry   ExpiryMode
	// Impatient workers do not wait for a reservation to end; see [Worker.Reserve].
	Impatient bool

	store    *Store
	observer Observer
	gate     sync.Mutex
	held     []uint16 // Indexes of slotLocks, in order.
	kept     []uint16 // Those of earlier commands; see [Worker.Keep].
	holdsAll bool

	reservation chan struct{} // Closed when it ends. The gate guards it.

	now     int64
	version uint64 // Rises whenever this worker moves a record, which entries then look up again.
	entries [pooledEntries]Entry
	lent    int
	owed    Entry // What a snapshot is being shown.
	scratch []byte
	census  map[population]*census
}

// NewWorker adds a worker. All of them must be added before any is used.
func (s *Store) NewWorker(observer Observer) *Worker {
	w := &Worker{store: s, observer: observer, scratch: make([]byte, 0, scratchBytes), census: map[population]*census{}}
	s.workers = append(s.workers, w)
	return w
}

// Enter takes the worker's gate.
func (w *Worker) Enter() {
	w.gate.Lock()
	w.outwaitReservation()
}

// Leave releases the gate, and any locks.
func (w *Worker) Leave() {
	w.Unlock()
	w.gate.Unlock()
}

// Now returns the time by which keys expire, in Unix milliseconds.
func (w *Worker) Now() int64 { return w.now }

// SetNow sets that time. It stands still during a command, so that no key vanishes halfway.
func (w *Worker) SetNow(now int64) { w.now = now }

// Lock locks slots, given in any order and with repeats.
func (w *Worker) Lock(slots ...uint16) {
	if len(w.kept) > 0 {
		if len(slots) == 1 && w.lockBesideKept(slots[0]%lockCount) {
			return
		}
		w.Unlock()
	}
	for _, slot := range slots {
		w.held = append(w.held, slot%lockCount)
	}
	if len(w.held) > 1 {
		slices.Sort(w.held)
		w.held = slices.Compact(w.held)
	}
	for _, lock := range w.held {
		w.store.slotLocks[lock].Lock()
	}
}

// lockBesideKept never waits, since the kept locks were taken in no order.
func (w *Worker) lockBesideKept(lock uint16) bool {
	if i := slices.Index(w.kept, lock); i >= 0 {
		w.kept = slices.Delete(w.kept, i, i+1)
	} else if !w.store.slotLocks[lock].TryLock() {
		return false
	}
	w.held = append(w.held, lock)
	return true
}

// Keep ends the life of all entries, as Unlock does, but leaves the slots locked and the observer
// untold until the next Unlock. That comes by itself when the worker has to wait for a lock.
func (w *Worker) Keep() {
	w.lent, w.kept, w.held = 0, append(w.kept, w.held...), w.held[:0]
}

// LockAll waits until every other worker is outside its gate, and keeps them there.
func (w *Worker) LockAll() {
	if len(w.kept) > 0 {
		w.Unlock()
	}
	w.gate.Unlock()
	for w.takeGates(); w.reservation != nil && !w.Impatient; w.takeGates() {
		ended := w.reservation
		w.openGates()
		<-ended
	}
}

// Unlock undoes Lock or LockAll, and ends the life of all entries.
func (w *Worker) Unlock() {
	w.observer.Unlocking()
	w.lent = 0
	for _, lock := range w.held {
		w.store.slotLocks[lock].Unlock()
	}
	for _, lock := range w.kept {
		w.store.slotLocks[lock].Unlock()
	}
	w.held, w.kept = w.held[:0], w.kept[:0]
	if w.holdsAll {
		w.holdsAll = false
		for _, other := range w.store.workers {
			if other != w {
				other.gate.Unlock()
			}
		}
	}
}

// With runs f with slots locked, for a worker that holds either nothing or everything.
func (w *Worker) With(f func(), slots ...uint16) {
	if w.holdsAll {
		defer func(lent int) { w.lent = lent }(w.lent)
	} else {
		w.Lock(slots...)
		defer w.Unlock()
	}
	f()
}

// Find returns the entry for reading a key whose slot is locked, without whatever in it has expired.
// The key's name must stay unchanged while the entry is in use.
func (w *Worker) Find(db int, key Key) *Entry {
	e := w.lookUp(db, key)
	switch {
	case e.cell&timed == 0:
	case w.Expiry == RemoveExpired:
		e.expire(math.MaxInt)
	case w.Expiry == HideExpired:
		e.hideExpired()
	}
	return e
}

// Edit is Find for a key that may be changed. What has expired cannot then be merely hidden.
func (w *Worker) Edit(db int, key Key) *Entry {
	e := w.lookUp(db, key)
	if e.cell&timed != 0 && w.Expiry != KeepExpired {
		e.expire(math.MaxInt)
	}
	e.preserve()
	return e
}

func (w *Worker) inSlot(slot uint16, f func()) { w.With(f, slot) }

func (w *Worker) lookUp(db int, key Key) *Entry {
	if !w.holdsAll && !w.holds(key.Slot) {
		panic("store: a key was used without its slot's lock")
	}
	var e *Entry
	if w.lent < len(w.entries) {
		e = &w.entries[w.lent]
		w.lent++
	} else {
		e = new(Entry)
	}
	e.worker, e.db, e.key, e.created, e.hidden, e.masked = w, db, key, false, false, nil
	e.lookUp()
	return e
}

func (w *Worker) holds(slot uint16) bool {
	if len(w.held) == 1 {
		return w.held[0] == slot%lockCount
	}
	_, found := slices.BinarySearch(w.held, slot%lockCount)
	return found
}
