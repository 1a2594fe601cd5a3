package dict

import (
	"runtime"
	"slices"
)

const (
	// prefetchWindow is how many keys go through the stages together.
	prefetchWindow = 32
	// cachedBytes is the size up to which a table in use stays in the processor's cache.
	cachedBytes = 256 << 10
)

// Prefetch loads what a lookup or an insertion of each key will need: the slots, and then the
// records. Each stage's cache misses overlap, rather than follow one another.
func (d *Dict) Prefetch(keys [][]byte) {
	if d.bytes < cachedBytes {
		return
	}
	var (
		hashes  [prefetchWindow]uint64
		slots   [prefetchWindow][]slot
		records [prefetchWindow][]byte
	)
	for keys := range slices.Chunk(keys, prefetchWindow) {
		for i, key := range keys {
			hashes[i] = d.hash(key)
		}
		for i, hash := range hashes[:len(keys)] {
			s := d.segmentOf(hash)
			slots[i] = s.slots[s.home(s.tag(hash)):]
		}
		touch(slots[:len(keys)], 4)
		for i, hash := range hashes[:len(keys)] {
			records[i] = d.segmentOf(hash).likelyRecord(hash)
		}
		touch(records[:len(keys)], 32)
	}
}

// likelyRecord returns the records from the first with the hash's tag on, or else the room for a new one.
func (s *segment) likelyRecord(hash uint64) []byte {
	tag := s.tag(hash)
	if at := s.seek(tag); at < len(s.slots) && s.slots[at] != vacant && s.slots[at].tag() == tag {
		return s.records[s.slots[at].offset():]
	}
	return s.records[len(s.records):cap(s.records)]
}

// touch loads the first element of each span, and the one so far behind it.
func touch[T slot | byte](spans [][]T, reach int) {
	var sum T
	for _, span := range spans {
		if len(span) > 0 {
			sum += span[0] + span[min(reach, len(span)-1)]
		}
	}
	runtime.KeepAlive(sum)
}
