// Package listpack reads and edits the listpack, the packed sequence of strings and integers in
// which Redis keeps small collections, both in memory and in RDB files.
//
// A cursor is the byte offset of an element, or [Listpack.End], which lies just past the last one:
//
//	for at := lp.First(); at != lp.End(); {
//		var e listpack.Element
//		e, at = lp.Read(at)
//	}
//	for at := lp.End(); at != lp.First(); {
//		at = lp.Prev(at)
//	}
//
// Edits work like append: they use the slice's spare capacity if it suffices, and return the
// result. An edit keeps the cursors up to its own position valid, and no others. The elements
// given to an edit must not point into the listpack being edited.
//
// Methods trust the bytes and panic on a malformed listpack, so pass bytes from outside through
// [Validate] first. Reading never writes, so any number of goroutines may read at once.
package listpack

import (
	"encoding/binary"
	"math"

	"github.com/kithdb/kith/codec/resp"
)

// A Listpack is a header, the elements and a terminator. It can hold up to 4 GiB.
type Listpack []byte

const (
	// EmptySize is the size in bytes of a listpack without elements.
	EmptySize = headerSize + 1

	headerSize = 6 // The size in bytes as a uint32, then the element count as a uint16.
	terminator = 0xFF

	// unknownCount in the header means that the elements have to be counted.
	unknownCount = math.MaxUint16
)

// New returns an empty listpack. It overwrites buf, which may be nil, and grows into its capacity.
func New(buf []byte) Listpack {
	return append(buf[:0], EmptySize, 0, 0, 0, 0, 0, terminator)
}

// Len returns the number of elements. From 65,535 elements on, it has to walk them.
func (lp Listpack) Len() int {
	if n := lp.headerCount(); n != unknownCount {
		return n
	}
	return lp.count(lp.First(), lp.End())
}

func (lp Listpack) headerCount() int { return int(binary.LittleEndian.Uint16(lp[4:])) }

func (lp Listpack) count(from, to int) (n int) {
	for ; from < to; from = lp.Next(from) {
		n++
	}
	return n
}

// First returns the cursor of the first element, which is End if there is none.
func (Listpack) First() int { return headerSize }

// End returns the cursor just past the last element.
func (lp Listpack) End() int { return len(lp) - 1 }

// Next returns the cursor after at, which must not be End.
func (lp Listpack) Next(at int) int {
	if size := shortEntrySizes[lp[at]]; size != 0 {
		return at + int(size)
	}
	return lp.nextAfterLong(at)
}

func (lp Listpack) nextAfterLong(at int) int {
	head, length := longString(lp[at:])
	return at + storedSize(lp[at:], head+length)
}

// Prev returns the cursor before at, which must not be First.
func (lp Listpack) Prev(at int) int {
	size := 0
	for shift := 0; ; shift += 7 {
		at--
		size |= int(lp[at]&0x7F) << shift
		if lp[at] < 0x80 {
			return at - size
		}
	}
}

// Skip returns the cursor n elements after at, or before it if n is negative. It stops early at
// End or First.
func (lp Listpack) Skip(at, n int) int {
	for ; n > 0 && at != lp.End(); n-- {
		at = lp.Next(at)
	}
	for ; n < 0 && at != lp.First(); n++ {
		at = lp.Prev(at)
	}
	return at
}

// Seek returns the cursor of the element with the given index, walking from the nearer end.
// It returns End if there is no such element.
func (lp Listpack) Seek(index int) int {
	switch n := lp.headerCount(); {
	case index < 0:
		return lp.End()
	case n != unknownCount && index > n/2:
		return lp.Skip(lp.End(), min(index-n, 0))
	}
	return lp.Skip(lp.First(), index)
}

// Get returns the element at a cursor, which must not be End.
func (lp Listpack) Get(at int) Element {
	e, _ := lp.Read(at)
	return e
}

// Find returns the cursor of the first element that reads as text. It looks at from and then at
// every stride-th element, so a stride of 2 searches the fields among field and value pairs.
// If nothing matches it returns End and false.
func (lp Listpack) Find(from int, text []byte, stride int) (at int, found bool) {
	number, numeric := resp.ParseInt(text)
	shortTag := -1
	if len(text) <= maxString6 {
		shortTag = tagString6 | len(text)
	}
	end := lp.End()
	for at = from; at < end; {
		switch tag := lp[at]; {
		case int(tag) == shortTag:
			// Names tend to share a prefix, so the last byte rejects most of them without a call.
			n := len(text)
			if n == 0 || lp[at+n] == text[n-1] && string(lp[at+1:at+1+n]) == string(text) {
				return at, true
			}
		case tag&0xC0 == tagString6:
		case shortEntrySizes[tag] == 0:
			if string(lp.Get(at).text) == string(text) {
				return at, true
			}
		case numeric && lp.Get(at).number == number:
			return at, true
		}
		at = lp.Next(at)
		for i := 1; i < stride && at < end; i++ {
			at = lp.Next(at)
		}
	}
	return end, false
}
