// Package dict is the hash table behind large hashes, sets and sorted sets: byte keys to byte
// values, with no Go pointer or allocation per element.
//
// It uses extendible hashing. The leading bits of a key's hash select a segment, a small table
// of bounded size. A full segment splits in two and sparse neighbours merge, so no operation
// rehashes or copies more than a few segments, and a clone shares each one until it is written.
// Start at [Dict.Set]; a segment's layout is in segment.go.
//
// A [Dict] has no lock. Any number of goroutines may read one that nobody writes, and a clone
// is independent of its original. A snapshot reads it through a [Loan].
package dict

import (
	"hash/maphash"
	"slices"
)

// dictBytes is the size of a Dict itself.
const dictBytes = 104

// Dict maps byte keys to byte values. It copies what it is given. What it returns points into
// the table and must not be modified: a key stays valid for good, and a value until its key is
// next set.
type Dict struct {
	// Each table has its own seed. With a common one, copying a table into another would insert
	// keys in the order of their hashes, crowding each segment from one end.
	seed maphash.Seed

	segments  []segment
	directory []uint32 // the segment for each value of a hash's first depth bits
	depth     uint8
	loans     uint32 // how many it has had
	deepest   int    // segments that use all depth bits; at zero the directory can halve
	widest    int    // no segment has more slots than this

	count int
	bytes int // held by the segments, beyond their headers

	loan *Loan // the last one, until a write finds that it has ended
}

// New returns an empty table.
func New() *Dict {
	return &Dict{
		seed:      maphash.MakeSeed(),
		segments:  make([]segment, 1),
		directory: make([]uint32, 1),
		deepest:   1,
	}
}

// Len returns the number of keys.
func (d *Dict) Len() int { return d.count }

// Size returns the bytes that the table holds, counting those it shares with clones.
func (d *Dict) Size() int {
	return dictBytes + cap(d.segments)*segmentBytes + cap(d.directory)*4 + d.bytes
}

// Clone returns an independent copy, in time proportional to the number of segments. It counts
// as a write to d.
func (d *Dict) Clone() *Dict {
	for i := range d.segments {
		d.segments[i].shared = true
	}
	clone := *d
	clone.loan = nil
	clone.segments = slices.Clone(d.segments)
	clone.directory = slices.Clone(d.directory)
	return &clone
}

// Get returns the value of key.
func (d *Dict) Get(key []byte) (value []byte, ok bool) {
	hash := d.hash(key)
	_, value, ok = d.segmentOf(hash).find(hash, key)
	return value, ok
}

// Has reports whether key is present.
func (d *Dict) Has(key []byte) bool {
	_, ok := d.Get(key)
	return ok
}

// Add stores value under key unless key is present, in which case it returns the value there.
func (d *Dict) Add(key, value []byte) (existing []byte, added bool) {
	hash := d.hash(key)
	if _, existing, ok := d.segmentOf(hash).find(hash, key); ok {
		return existing, false
	}
	if d.loan != nil && d.beginWrite(hash, key) {
		defer d.loan.mu.Unlock()
	}
	copy(d.insert(hash, key, len(value)), value)
	return nil, true
}

// Set stores value under key and reports whether key is new.
func (d *Dict) Set(key, value []byte) (added bool) {
	room, _, added := d.Put(key, len(value))
	copy(room, value)
	return added
}

// Put gives key a value of n bytes, which the caller writes to room before its next call. Unless
// key is new it also returns the old value, which writing to room may overwrite.
func (d *Dict) Put(key []byte, n int) (room, old []byte, added bool) {
	hash := d.hash(key)
	if d.loan != nil && d.beginWrite(hash, key) {
		defer d.loan.mu.Unlock()
	}
	s := d.segmentOf(hash)
	at, old, found := s.find(hash, key)
	if !found {
		return d.insert(hash, key, n), nil, true
	}
	if len(old) == n && isInline(key, n) && !s.shared {
		return old, old, false
	}
	d.remove(s, at)
	if n < len(old) {
		d.mergeAround(hash)
	}
	return d.insert(hash, key, n), old, false
}

// Delete removes key and returns the value that it had.
func (d *Dict) Delete(key []byte) (value []byte, ok bool) {
	hash := d.hash(key)
	if d.loan != nil && d.beginWrite(hash, key) {
		defer d.loan.mu.Unlock()
	}
	s := d.segmentOf(hash)
	at, value, ok := s.find(hash, key)
	if ok {
		d.remove(s, at)
		d.mergeAround(hash)
	}
	return value, ok
}

func (d *Dict) hash(key []byte) uint64 { return maphash.Bytes(d.seed, key) }

func (d *Dict) segmentOf(hash uint64) *segment {
	return &d.segments[d.directory[hash>>(64-d.depth)]]
}

// insert adds a key that is absent, and returns the room for its value.
func (d *Dict) insert(hash uint64, key []byte, valueLen int) (room []byte) {
	length := recordLen(key, valueLen)
	s := d.segmentOf(hash)
	for s.isFull(length) {
		d.split(hash)
		s = d.segmentOf(hash)
	}
	before := s.size()
	s.reserve(length)
	room = s.add(hash, key, valueLen)
	d.account(s, before)
	d.count++
	return room
}

// remove drops the element in one slot of s.
func (d *Dict) remove(s *segment, at int) {
	before := s.size()
	s.remove(at)
	d.account(s, before)
	d.count--
}

// account notes a change to s, whose size was before.
func (d *Dict) account(s *segment, before int) {
	d.bytes += s.size() - before
	if len(d.segments) == 1 || len(s.slots) > d.widest {
		d.widest = len(s.slots)
	}
}
