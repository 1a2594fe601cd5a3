package store

import "github.com/kithdb/kith/codec/commands"

// stepBytes ends a snapshot's step before stepKeys does, if the values are large.
const stepBytes = 64 << 10

// A Snapshot passes on every key as it was at one moment, while the store goes on changing.
//
// Each cell has a bit that equals the store's once the key has been passed on. Starting a snapshot
// flips the store's, which makes every key owed. A walk pays them off, and so does whoever is about
// to change one; new keys owe nothing. So a snapshot copies no memory, and costs none for each key.
type Snapshot struct {
	store *Store
	save  func(*Entry)
	// The databases as they were numbered at the start. Swapping and flushing leave them to us.
	databases []*database
	db, slot  int
	from      uint64
}

// BeginSnapshot starts a snapshot, for a worker that holds everything. A store has one at a time,
// which must be stepped to its end.
//
// save is given each key once, in no order, with its slot locked, by any worker and by several at a
// time. It must be quick and must only read: copy the entry's Bytes, and clone or borrow its Object.
func (w *Worker) BeginSnapshot(save func(*Entry)) *Snapshot {
	s := w.store
	s.snapshot = &Snapshot{store: s, save: save, databases: make([]*database, len(s.databases))}
	s.saved ^= savedBit
	for db := range s.databases {
		if d := s.databases[db].Load(); d != nil {
			s.snapshot.databases[db], d.owedAs = d, db
		}
	}
	return s.snapshot
}

// Step passes on a bounded number of keys, for a worker that holds no slot. After the last it
// briefly takes the whole store, to end the snapshot.
func (s *Snapshot) Step(w *Worker) (done bool) {
	for ; s.db < len(s.databases); s.db, s.slot = s.db+1, 0 {
		d := s.databases[s.db]
		if next := d.nextOccupied(s.slot); next != s.slot {
			s.slot, s.from = next, 0
		}
		if s.slot < commands.Slots {
			w.inSlot(uint16(s.slot), func() { s.pass(w, d) })
			return false
		}
		s.from = 0
	}

	if !w.holdsAll {
		w.LockAll()
		defer w.Unlock()
	}
	s.store.snapshot = nil
	for _, d := range s.databases {
		if d != nil && d.flushed {
			s.store.reclaim(d)
		}
	}
	return true
}

func (s *Snapshot) pass(w *Worker, d *database) {
	x := s.store.index(d, s.slot)
	cells, next := x.stretch(s.from, stepKeys)
	s.store.prefetchRecords(cells)
	bytes := 0
	for i, c := range cells {
		if c == 0 || c&savedBit == s.store.saved {
			continue
		}
		if bytes >= stepBytes {
			return // The next step passes over those that are paid.
		}
		r := x.record(refOf(c))
		if bytes += len(r.value()); r.form() == handle {
			bytes += x.held(r).counted
		}
		cells[i] ^= savedBit
		s.pay(w, d, x, r)
	}
	if s.from = next; next == 0 {
		s.slot++
	}
}

func (s *Snapshot) pay(w *Worker, d *database, x index, r record) {
	w.owed = Entry{worker: w, db: d.owedAs, key: Key{Name: r.key(), Slot: x.slot}, version: w.version, table: x.table, record: r}
	s.save(&w.owed)
}

// holds reports whether the snapshot, which may be nil, has a database to walk.
func (s *Snapshot) holds(d *database) bool { return s != nil && s.databases[d.owedAs] == d }

// preserve pays what the key owes a running snapshot. Every change is preceded by it.
func (e *Entry) preserve() {
	s := e.worker.store
	if s.snapshot == nil || e.current() == nil || e.cell&savedBit == s.saved {
		return
	}
	s.snapshot.pay(e.worker, s.databases[e.db].Load(), e.index(), e.record)
	e.index().replace(e.key.hash(), refOf(e.cell), e.cell^savedBit)
	e.moved(e.cell^savedBit, e.record)
}
