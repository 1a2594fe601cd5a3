package store

import (
	"math/bits"

	"github.com/kithdb/kith/engine/node/internal/store/arena"
)

// A cell is one word of a hash table, and zero if it is empty. From the top it holds a tag, which
// is 24 bits of the key's hash, then two flags, then the record's address.
type cell = uint64

const (
	tagBits = 24
	refMask = 1<<arena.RefBits - 1
	// timed marks a record with a deadline, so that the search for expired keys reads no others.
	timed cell = 1 << arena.RefBits
	// savedBit says whether a snapshot has had the record (snapshot.go).
	savedBit = timed << 1
)

func tagOf(c cell) uint32    { return uint32(c >> (64 - tagBits)) }
func refOf(c cell) arena.Ref { return arena.Ref(c & refMask) }

func withTag(c cell, tag uint32) cell {
	return cell(tag)<<(64-tagBits) | c&(1<<(64-tagBits)-1)
}

// tagFor returns the bits of hash that follow those which chose a segment of this depth.
func tagFor(hash uint64, depth uint8) uint32 { return tagOf(hash << depth) }

// A segment is an open-addressing table whose cells stay sorted by tag. A cell lies at its home,
// which is proportional to its tag, or is pushed right by smaller ones. Keeping that order lets a
// miss stop early, lets the segment be any size, makes resizing one pass that reads no record, and
// makes a hash value a cursor that no resize can upset.
//
// Word 0 counts the cells in use.
type segment []uint64

func (s segment) count() int    { return int(s[0]) }
func (s segment) cells() []cell { return s[1:] }

// homes leaves the last cells to those that are pushed there, since nothing wraps around.
func homes(words int) int { return words - words/16 - 1 }

func home(tag uint32, words int) int { return int(uint64(tag) * uint64(homes(words)) >> tagBits) }

// seek returns the first position from i on that is empty or holds at least tag.
func seek(cells []cell, i int, tag uint32) int {
	// Subtracting one wraps an empty cell around to the largest value.
	least := max(cell(tag)<<(64-tagBits), 1) - 1
	// Four cells are judged without a branch, since the length of a probe cannot be predicted.
	for ; i+4 <= len(cells); i += 4 {
		four := cells[i : i+4]
		_, a := bits.Sub64(four[0]-1, least, 0)
		_, b := bits.Sub64(four[1]-1, least, 0)
		_, c := bits.Sub64(four[2]-1, least, 0)
		_, d := bits.Sub64(four[3]-1, least, 0)
		if a&b&c&d == 0 {
			return i + int(a+a&b+a&b&c)
		}
	}
	for i < len(cells) && cells[i]-1 < least {
		i++
	}
	return i
}

func (s segment) seek(tag uint32) int { return seek(s.cells(), home(tag, len(s)), tag) }

// position returns where the cell for a record is.
func (s segment) position(tag uint32, ref arena.Ref) int {
	i := s.seek(tag)
	for refOf(s.cells()[i]) != ref {
		i++
	}
	return i
}

// insert reports false if the segment is too full.
func (s segment) insert(c cell) bool {
	cells, at := s.cells(), s.seek(tagOf(c))
	gap := at
	for gap < len(cells) && cells[gap] != 0 {
		gap++
	}
	if gap == len(cells) || s.count()*8 >= homes(len(s))*7 {
		return false
	}
	copy(cells[at+1:gap+1], cells[at:gap])
	cells[at] = c
	s[0]++
	return true
}

func (s segment) remove(at int) {
	cells := s.cells()
	for ; at+1 < len(cells) && cells[at+1] != 0 && home(tagOf(cells[at+1]), len(s)) <= at; at++ {
		cells[at] = cells[at+1]
	}
	cells[at] = 0
	s[0]--
}

// fill replaces the contents with sorted cells, among which there may be empty ones. It reports
// false if they do not fit.
func (s segment) fill(sorted []cell) bool {
	clear(s)
	cells, next, count := s.cells(), 0, uint64(0)
	for _, c := range sorted {
		if c == 0 {
			continue
		}
		if next = max(next, home(tagOf(c), len(s))); next == len(cells) {
			return false
		}
		cells[next] = c
		next++
		count++
	}
	s[0] = count
	return true
}

// A descriptor locates a segment or a directory. It is one word, so that it can be read without a lock.
type descriptor uint64

const (
	wordsShift, wordsBits            = arena.RefBits, 20
	depthShift                       = wordsShift + wordsBits
	isDirectory           descriptor = 1 << 63
)

func describe(ref arena.Ref, words int, depth uint8) descriptor {
	return descriptor(ref) | descriptor(words)<<wordsShift | descriptor(depth)<<depthShift
}

func (d descriptor) ref() arena.Ref { return arena.Ref(d & refMask) }
func (d descriptor) words() int     { return int(d >> wordsShift & (1<<wordsBits - 1)) }

// depth is how many leading bits of the hash all of a segment's keys share, or index a directory.
func (d descriptor) depth() uint8 { return uint8(d >> depthShift & 31) }

func (d descriptor) movedTo(ref arena.Ref) descriptor { return d&^refMask | descriptor(ref) }
