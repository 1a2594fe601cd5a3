package dict

import (
	"bytes"
	"math"
	"slices"
)

const (
	// A segment splits rather than pass either bound. Together they cap the work of any one
	// write, and the second keeps the records within Go's small size classes.
	maxElements    = 768
	maxRecordBytes = 32 << 10

	// tagBits is how many bits of a hash, following the segment's prefix, a slot holds.
	tagBits = 16

	// segmentBytes is the size of a segment's header.
	segmentBytes = 112
)

// A slot holds an element's tag in its upper half and the offset of its record in the lower,
// where one bit is left for a loan's mark.
type slot uint32

// vacant sorts after every slot in use, and so ends any search.
const vacant slot = math.MaxUint32

func (sl slot) tag() uint32 { return uint32(sl >> tagBits) }
func (sl slot) offset() int { return int(sl % maxRecordBytes) }

// A segment holds the elements whose hashes begin with its prefix.
//
// Its slots are an ordered linear-probing table: they ascend by tag, and each lies at its home
// or after it with no vacancy between. A search for an absent key therefore stops early, the
// table resizes without hashing a key, and a scan can resume from any hash. Slots do not wrap
// around; the last run spills past the last home.
//
// Records are only ever appended. A removed one stays in place until the next compaction, which
// writes to a new array, so that slices handed out earlier stay valid.
type segment struct {
	slots   []slot
	records []byte
	blobs   []blob

	homes  uint32 // how many slots are the home of some tag
	prefix uint32
	depth  uint8  // the bits in prefix
	shared bool   // a clone may be reading the arrays: copy them before writing
	loan   uint32 // the serial of the loan whose marks the slots bear

	count     int
	dead      int // bytes of removed records
	blobBytes int
}

// newSegment returns a segment with room for count elements in length bytes, and some to spare.
func newSegment(prefix uint32, depth uint8, count, length int) segment {
	s := segment{prefix: prefix, depth: depth, records: newRecords(length)}
	s.resizeSlots(count)
	return s
}

// newRecords returns room for length bytes and an eighth more. A small array gets a larger share,
// or it would be copied every few writes.
func newRecords(length int) []byte {
	spare := max(length/8, min(length/2, 1<<10))
	// Growing a nil slice, unlike make, claims the whole of the allocator's size class.
	return slices.Grow([]byte(nil), min(length+spare, maxRecordBytes))
}

// isSparse reports whether so little should be in one segment rather than two. The margin below
// the bounds keeps a table from splitting and merging by turns.
func isSparse(count, length int) bool {
	return count <= maxElements/3 && length <= maxRecordBytes/3
}

// isFull reports whether the segment must split before it takes a record of that length. The
// last eighth is left for dead records, or every overwrite near the bound would compact.
func (s *segment) isFull(length int) bool {
	return s.count == maxElements || s.live()+length > maxRecordBytes/8*7
}

func (s *segment) live() int { return len(s.records) - s.dead }

func (s *segment) size() int {
	return cap(s.slots)*4 + cap(s.records) + cap(s.blobs)*blobHeaderBytes + s.blobBytes
}

func (s *segment) tag(hash uint64) uint32 { return uint32(hash << s.depth >> (64 - tagBits)) }

func (s *segment) home(tag uint32) int { return int(tag * s.homes >> tagBits) }

// seek returns the index that divides the slots with lower tags from the rest.
func (s *segment) seek(tag uint32) int {
	at, first := s.home(tag), slot(tag<<tagBits)
	for at < len(s.slots) && s.slots[at] < first {
		at++
	}
	return at
}

// find returns the index of key's slot, and its value.
func (s *segment) find(hash uint64, key []byte) (at int, value []byte, ok bool) {
	tag := s.tag(hash)
	for at = s.seek(tag); at < len(s.slots); at++ {
		sl := s.slots[at]
		if sl.tag() != tag || sl == vacant {
			break
		}
		if k, v := s.element(sl); bytes.Equal(k, key) {
			return at, v, true
		}
	}
	return 0, nil, false
}

// reserve makes the segment writable, with room for one more record of that length.
func (s *segment) reserve(length int) {
	s.own()
	if s.count >= int(s.homes)*7/8 {
		s.resizeSlots(s.count + 1)
	}
	if len(s.records)+length > cap(s.records) {
		s.compact(length)
	}
}

// add stores a key after reserve, and returns the room for its value.
func (s *segment) add(hash uint64, key []byte, valueLen int) (room []byte) {
	s.place(s.nextSlot(s.tag(hash)) | fresh)
	s.count++
	return s.appendRecord(hash, key, valueLen)
}

// adopt copies an element of another segment, giving it a new tag.
func (s *segment) adopt(from *segment, sl slot, tag uint32) {
	var mark slot
	if from.loan == s.loan {
		mark = sl & fresh
	}
	s.place(s.nextSlot(tag) | mark)
	s.copyRecord(from, sl)
	s.count++
}

// nextSlot returns the slot for the record that is appended next.
func (s *segment) nextSlot(tag uint32) slot { return slot(tag<<tagBits) | slot(len(s.records)) }

// place inserts sl in order, pushing the rest of its run along.
func (s *segment) place(sl slot) {
	for at := s.seek(sl.tag()); at < len(s.slots); at++ {
		if sl, s.slots[at] = s.slots[at], sl; sl == vacant {
			return
		}
	}
	s.slots = append(s.slots, sl)
}

// remove drops the element in one slot, and gives memory back once half of it is unused.
func (s *segment) remove(at int) {
	s.own()
	s.dropRecord(s.slots[at])
	s.count--
	for ; at+1 < len(s.slots); at++ {
		next := s.slots[at+1]
		if next == vacant || s.home(next.tag()) > at {
			break
		}
		s.slots[at] = next
	}
	s.slots[at] = vacant

	// The allowances keep a nearly empty segment from reallocating on every write.
	if s.count+8 < int(s.homes)/3 {
		s.resizeSlots(s.count)
	}
	if s.live()+256 < cap(s.records)/2 || s.count+8 < len(s.blobs)/2 {
		s.compact(0)
	}
}

// own replaces arrays that a clone may be reading with private copies.
func (s *segment) own() {
	if s.shared {
		s.slots = slices.Clone(s.slots)
		s.records = append(newRecords(len(s.records)), s.records...)
		s.blobs = slices.Clone(s.blobs)
		s.shared = false
	}
}

// resizeSlots moves the slots to a table that count elements fill to two thirds.
func (s *segment) resizeSlots(count int) {
	const spill = 8 // room for the last run to pass the last home
	old := s.slots
	s.slots = slices.Grow([]slot(nil), count+count/2+2*spill)
	s.homes = uint32(cap(s.slots) - spill)
	s.slots = s.slots[:s.homes]
	for i := range s.slots {
		s.slots[i] = vacant
	}
	at := -1
	for _, sl := range old {
		if sl == vacant {
			continue
		}
		if at = max(at+1, s.home(sl.tag())); at < len(s.slots) {
			s.slots[at] = sl
		} else {
			s.slots = append(s.slots, sl)
		}
	}
}

// compact moves the live records to a new array with room for extra more bytes.
func (s *segment) compact(extra int) {
	old := *s
	s.records = newRecords(old.live() + extra)
	if old.dead == 0 {
		s.records = append(s.records, old.records...)
		return
	}
	s.blobs, s.blobBytes, s.dead = nil, 0, 0
	for at, sl := range s.slots {
		if sl != vacant {
			s.slots[at] = s.nextSlot(sl.tag()) | sl&fresh
			s.copyRecord(&old, sl)
		}
	}
}
