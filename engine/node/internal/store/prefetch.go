package store

import (
	"slices"

	"github.com/kithdb/kith/engine/node/internal/store/arena"
)

const (
	// A scout takes keys a stride at a time. Many more prefetches at once would fill the processor's
	// queue of misses, and it would wait for them after all.
	stride = 4
	// It keeps records this many keys ahead of their use, and cells this many ahead of their records.
	recordLead, cellLead = 4, 12

	// prefetchWindow is how many records of a walk are loaded together.
	prefetchWindow = 64
)

// A Scout runs a little ahead of a series of lookups, and loads what Find will need: first a key's
// cells, and later its record. So the waits for memory overlap with each other and with the work
// on earlier keys. It notes in each key where its cell was. It takes no lock: at worst it loads and
// notes the wrong thing.
type Scout struct {
	memory   *arena.Arena
	database *database
	keys     []Key

	located, found int                         // How many keys have passed each stage.
	cells          [cellLead + stride][]uint64 // A ring, for the keys between the two.
	tags           [cellLead + stride]uint32
}

// Begin aims the scout at some keys of a database.
func (s *Scout) Begin(store *Store, db int, keys []Key) {
	s.memory, s.database, s.keys, s.located, s.found = &store.arena, store.databases[db].Load(), keys, 0, 0
	if s.database == nil || len(keys) < 2 { // One key's misses must follow one another.
		s.keys = nil
	}
}

// Reach says that the first n keys are about to be used.
func (s *Scout) Reach(n int) {
	for s.found < min(n+recordLead, len(s.keys)) {
		s.advance()
	}
}

// Prefetch scouts keys that will all be used at once.
func (s *Store) Prefetch(db int, keys []Key) {
	var scout Scout
	scout.Begin(s, db, keys)
	scout.Reach(len(keys))
}

func (s *Scout) advance() {
	for s.located < min(s.found+len(s.cells), len(s.keys)) {
		s.loadCells()
	}
	s.loadRecords()
}

// strideFrom returns the keys of one stride, and their places in the ring.
func (s *Scout) strideFrom(first int) ([]Key, [][]uint64, []uint32) {
	keys, at := s.keys[first:min(first+stride, len(s.keys))], first%len(s.cells)
	return keys, s.cells[at:][:len(keys)], s.tags[at:][:len(keys)]
}

func (s *Scout) loadCells() {
	keys, cells, tags := s.strideFrom(s.located)
	var roots [stride]descriptor
	for i := range keys {
		roots[i] = descriptor(s.database.tables[keys[i].Slot].root.Load())
	}
	for i := range keys {
		cells[i], tags[i] = peek(s.memory, roots[i], keys[i].hash())
	}
	arena.Prefetch(cells)
	s.located += len(keys)
}

func (s *Scout) loadRecords() {
	keys, spans, tags := s.strideFrom(s.found)
	records := spans[:0]
	for i, cells := range spans {
		if at := seek(cells, 0, tags[i]); at < len(cells) && tagOf(cells[at]) == tags[i] {
			keys[i].noteDistance(at)
			records = append(records, s.memory.Peek(refOf(cells[at])))
		}
	}
	arena.Prefetch(records)
	s.found += len(keys)
}

// PrefetchMembers loads what looking up members will need, if the key, whose slot is locked, holds an [Indexed].
func (w *Worker) PrefetchMembers(db int, key Key, members [][]byte) {
	if object, ok := w.lookUp(db, key).Object().(Indexed); ok {
		object.Prefetch(members)
	}
}

// prefetchRecords is the last stage alone, for a walk over cells.
func (s *Store) prefetchRecords(cells []cell) {
	var records [prefetchWindow][]uint64
	for cells := range slices.Chunk(cells, prefetchWindow) {
		for i, c := range cells {
			records[i] = s.arena.Peek(refOf(c))
		}
		arena.Prefetch(records[:len(cells)])
	}
}

// peek returns some cells from a hash's home onward, and its tag. Without the slot's lock, they are a guess.
func peek(memory *arena.Arena, d descriptor, hash uint64) ([]cell, uint32) {
	const longestProbe = 16
	if d&isDirectory != 0 {
		directory, index := memory.Peek(d.ref()), hash>>(64-d.depth())
		if index >= uint64(len(directory)) {
			return nil, 0
		}
		d = descriptor(directory[index])
	}
	words, tag := memory.Peek(d.ref()), tagFor(hash, d.depth())
	at := 1 + home(tag, d.words())
	if at <= 0 || at+longestProbe > len(words) {
		return nil, 0
	}
	return words[at : at+longestProbe], tag
}
