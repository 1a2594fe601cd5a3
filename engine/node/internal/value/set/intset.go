package set

import (
	"encoding/binary"
	"math"
	"slices"
)

// An intset is Redis's packed set of integers: the width of each in bytes and their count, both
// as uint32, then the integers in ascending order. Everything is little-endian. Edits work like
// append.
type intset []byte

const intsetHeaderSize = 8

// newIntset returns an empty intset that overwrites buf.
func newIntset(buf []byte) intset { return append(buf[:0], 2, 0, 0, 0, 0, 0, 0, 0) }

func (s intset) width() int { return int(s[0]) }

func (s intset) len() int { return int(binary.LittleEndian.Uint32(s[4:])) }

func (s intset) at(i int) int64 {
	switch s.width() {
	case 2:
		return int64(int16(binary.LittleEndian.Uint16(s[intsetHeaderSize+2*i:])))
	case 4:
		return int64(int32(binary.LittleEndian.Uint32(s[intsetHeaderSize+4*i:])))
	}
	return int64(binary.LittleEndian.Uint64(s[intsetHeaderSize+8*i:]))
}

func (s intset) put(i, width int, n int64) {
	var encoded [8]byte
	binary.LittleEndian.PutUint64(encoded[:], uint64(n))
	copy(s[intsetHeaderSize+width*i:], encoded[:width])
}

// search returns the index at which n is, or belongs.
func (s intset) search(n int64) (i int, found bool) {
	for end := s.len(); i < end; {
		switch middle := (i + end) / 2; {
		case s.at(middle) < n:
			i = middle + 1
		case s.at(middle) > n:
			end = middle
		default:
			return middle, true
		}
	}
	return i, false
}

// insert adds n at the index that search gave.
func (s intset) insert(i int, n int64) intset {
	if width := widthOf(n); width > s.width() {
		s = s.widen(width)
	}
	var gap [8]byte
	s = slices.Insert(s, intsetHeaderSize+s.width()*i, gap[:s.width()]...)
	s.put(i, s.width(), n)
	return s.withLen(s.len() + 1)
}

func (s intset) delete(i int) intset {
	from := intsetHeaderSize + s.width()*i
	return append(s[:from], s[from+s.width():]...).withLen(s.len() - 1)
}

func (s intset) withLen(n int) intset {
	binary.LittleEndian.PutUint32(s[4:], uint32(n))
	return s
}

func (s intset) widen(width int) intset {
	size := intsetHeaderSize + width*s.len()
	s = slices.Grow(s, size-len(s))[:size]
	// Going backwards, no integer is overwritten before it is read.
	for i := s.len() - 1; i >= 0; i-- {
		s.put(i, width, s.at(i))
	}
	s[0] = byte(width)
	return s
}

func widthOf(n int64) int {
	switch {
	case n >= math.MinInt16 && n <= math.MaxInt16:
		return 2
	case n >= math.MinInt32 && n <= math.MaxInt32:
		return 4
	}
	return 8
}
