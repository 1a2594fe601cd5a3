package store

import (
	"bytes"
	"hash/maphash"
	"slices"
	"sync/atomic"

	"github.com/kithdb/kith/engine/node/internal/store/arena"
)

const (
	// maxSegmentWords bounds the work of one resize. A segment that outgrows it splits in two.
	maxSegmentWords = 2048
	// maxDepth lets a cursor fit a double's 53 bits. Segments at this depth, which one slot reaches
	// at some 25 million keys, grow instead of splitting.
	maxDepth = 14
)

// A table holds the keys of one slot in one database. It is a single segment until that would be too
// large, and then a directory of segments, indexed by the hash's leading bits (extendible hashing).
// The slot's lock guards it. The atomic fields may be read without, as hints.
type table struct {
	root           atomic.Uint64 // A descriptor, or zero.
	keys, expiring atomic.Int32
	due            atomic.Int64 // Nothing in it expires before this. Zero if nothing is timed.
	objects        *objectList
}

// An index is a table together with what it needs to reach and allocate memory.
type index struct {
	*table
	store *Store
	slot  uint16
}

func (x index) heap() *arena.Heap           { return x.store.heap(x.slot) }
func (x index) words(d descriptor) []uint64 { return x.store.arena.Words(d.ref(), d.words()) }
func (x index) record(ref arena.Ref) record { return x.store.arena.Bytes(ref) }

// locate returns the segment that a hash belongs to, or zero if the table is empty.
func (x index) locate(hash uint64) descriptor {
	d := descriptor(x.root.Load())
	if d&isDirectory != 0 {
		return descriptor(x.words(d)[hash>>(64-d.depth())])
	}
	return d
}

// find returns the key's cell and record, or zero and nil.
func (x index) find(key *Key) (cell, record) {
	d := x.locate(key.hash())
	if d == 0 {
		return 0, nil
	}
	s, tag := segment(x.words(d)), tagFor(key.hash(), d.depth())
	// After a prefetch the guess is nearly always right, and spares a probe whose length cannot be predicted.
	if at := home(tag, len(s)) + key.distance(); at < len(s.cells()) {
		if c := s.cells()[at]; tagOf(c) == tag && c != 0 {
			if r := x.record(refOf(c)); bytes.Equal(r.key(), key.Name) {
				return c, r
			}
		}
	}
	return x.search(s, tag, key.Name)
}

func (x index) search(s segment, tag uint32, name []byte) (cell, record) {
	for _, c := range s.cells()[s.seek(tag):] {
		if tagOf(c) != tag || c == 0 {
			break
		}
		if r := x.record(refOf(c)); bytes.Equal(r.key(), name) {
			return c, r
		}
	}
	return 0, nil
}

// insert adds a cell, whose tag it sets, for a key that is not in the table.
func (x index) insert(hash uint64, c cell) {
	for {
		switch d := x.locate(hash); {
		case d == 0:
			x.install(hash, x.build(nil, 1, 0))
		case segment(x.words(d)).insert(withTag(c, tagFor(hash, d.depth()))):
			return
		case d.words() >= maxSegmentWords && d.depth() < maxDepth:
			x.split(hash, d)
		default:
			x.resize(hash, d, d.words()+d.words()/4+2)
		}
	}
}

// replace changes the address and flags in the cell that points at old.
func (x index) replace(hash uint64, old arena.Ref, c cell) {
	d := x.locate(hash)
	s, tag := segment(x.words(d)), tagFor(hash, d.depth())
	s.cells()[s.position(tag, old)] = withTag(c, tag)
}

func (x index) remove(hash uint64, ref arena.Ref) {
	d := x.locate(hash)
	s := segment(x.words(d))
	s.remove(s.position(tagFor(hash, d.depth()), ref))
	if s.count()*4 < len(s) && len(s) > wordsFor(s.count())+4 {
		x.resize(hash, d, wordsFor(s.count()))
	}
	for x.merge(hash) {
	}
	if d = x.locate(hash); d.depth() == 0 && segment(x.words(d)).count() == 0 {
		x.root.Store(0)
		x.heap().Free(d.ref())
	}
}

// wordsFor returns a segment size that leaves count cells room to grow.
func wordsFor(count int) int { return count + count/2 + 2 }

// build returns a new segment of at least so many words that holds the sorted cells.
func (x index) build(sorted []cell, words int, depth uint8) descriptor {
	for words = max(words, 2); ; words += words/8 + 1 {
		words = arena.Round(words*8) / 8
		d := describe(x.heap().Alloc(words*8), words, depth)
		if segment(x.words(d)).fill(sorted) {
			return d
		}
		x.heap().Free(d.ref())
	}
}

// install makes d the segment for every hash that shares its leading bits with this one.
func (x index) install(hash uint64, d descriptor) {
	root := descriptor(x.root.Load())
	if d.depth() == 0 {
		x.root.Store(uint64(d))
		if root&isDirectory != 0 {
			x.heap().Free(root.ref())
		}
		return
	}
	if d.depth() > root.depth() {
		root = x.doubleDirectory(root)
	}
	spread := root.depth() - d.depth()
	entries := x.words(root)[hash>>(64-d.depth())<<spread:][:1<<spread]
	for i := range entries {
		entries[i] = uint64(d)
	}
}

func (x index) doubleDirectory(root descriptor) descriptor {
	depth := root.depth() + 1
	doubled := describe(x.heap().Alloc(8<<depth), 1<<depth, depth) | isDirectory
	entries := x.words(doubled)
	for i := range entries {
		entries[i] = uint64(x.locate(uint64(i) << (64 - depth)))
	}
	x.root.Store(uint64(doubled))
	if root&isDirectory != 0 {
		x.heap().Free(root.ref())
	}
	return doubled
}

func (x index) resize(hash uint64, d descriptor, words int) {
	x.install(hash, x.build(segment(x.words(d)).cells(), words, d.depth()))
	x.heap().Free(d.ref())
}

// split hashes the keys again, because each half's tags reach one bit further.
func (x index) split(hash uint64, d descriptor) {
	depth := d.depth() + 1
	var halves [2][]cell
	for _, c := range segment(x.words(d)).cells() {
		if c != 0 {
			half := tagOf(c) >> (tagBits - 1)
			rehashed := maphash.Bytes(x.store.seed, x.record(refOf(c)).key())
			halves[half] = append(halves[half], withTag(c, tagFor(rehashed, depth)))
		}
	}
	bit := uint64(1) << (64 - depth)
	for half, cells := range halves {
		slices.Sort(cells) // Cells that had equal tags may now differ.
		x.install(hash&^bit|uint64(half)*bit, x.build(cells, wordsFor(len(cells)), depth))
	}
	x.heap().Free(d.ref())
}

// merge joins a hash's segment with its other half, if they are nearly empty.
func (x index) merge(hash uint64) bool {
	depth := x.locate(hash).depth()
	if depth == 0 {
		return false
	}
	bit := uint64(1) << (64 - depth)
	halves := [2]descriptor{x.locate(hash &^ bit), x.locate(hash | bit)}
	count := segment(x.words(halves[0])).count() + segment(x.words(halves[1])).count()
	if halves[0].depth() != halves[1].depth() || count > maxSegmentWords/4 {
		return false
	}
	cells := make([]cell, 0, count)
	for half, d := range halves {
		for _, c := range segment(x.words(d)).cells() {
			if c != 0 {
				cells = append(cells, withTag(c, uint32(half)<<(tagBits-1)|tagOf(c)>>1))
			}
		}
	}
	x.install(hash, x.build(cells, wordsFor(count), depth-1))
	x.heap().Free(halves[0].ref())
	x.heap().Free(halves[1].ref())
	return true
}

// stretch returns, in place, the cells of about limit keys whose hashes are from this one on, with
// empty cells among them. next is the hash to go on from, and zero at the end of the table.
// Some keys just below from may be included again.
func (x index) stretch(from uint64, limit int) (cells []cell, next uint64) {
	d := x.locate(from)
	if d == 0 {
		return nil, 0
	}
	s, depth := segment(x.words(d)), d.depth()
	prefix := from >> (64 - depth) << (64 - depth)
	cells = s.cells()[s.seek(tagFor(from, depth)):]
	var last uint32
	for i, c := range cells {
		if c == 0 {
			continue
		}
		// A cursor cannot point between equal tags.
		if limit <= 0 && tagOf(c) != last {
			return cells[:i], prefix | withTag(0, tagOf(c))>>depth
		}
		limit, last = limit-1, tagOf(c)
	}
	return cells, prefix + 1<<(64-depth)
}
