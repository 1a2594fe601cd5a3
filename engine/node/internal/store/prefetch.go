package store

import (
	"slices"

	"github.com/kithdb/kith/engine/node/internal/store/arena"
)

// prefetchWindow is how many keys go through the stages together.
const prefetchWindow = 64

// Prefetch loads what Find will need for these keys: their tables, then their cells, then their
// records. Each stage's cache misses overlap, rather than follow one another. It notes in each key
// where its cell was. It takes no lock: at worst it loads and notes the wrong thing.
func (s *Store) Prefetch(db int, keys []Key) {
	d := s.databases[db].Load()
	if d == nil {
		return
	}
	var (
		roots [prefetchWindow]descriptor
		tags  [prefetchWindow]uint32
		spans [prefetchWindow][]uint64
	)
	for keys := range slices.Chunk(keys, prefetchWindow) {
		for i := range keys {
			roots[i] = descriptor(d.tables[keys[i].Slot].root.Load())
		}
		for i := range keys {
			spans[i], tags[i] = peek(&s.arena, roots[i], keys[i].hash())
		}
		arena.Prefetch(spans[:len(keys)])
		records := spans[:0]
		for i, cells := range spans[:len(keys)] {
			if at := seek(cells, 0, tags[i]); at < len(cells) && tagOf(cells[at]) == tags[i] {
				keys[i].noteDistance(at)
				records = append(records, s.arena.Peek(refOf(cells[at])))
			}
		}
		arena.Prefetch(records)
	}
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
