package cluster

import (
	"encoding/binary"
	"math/bits"

	"github.com/kithdb/kith/internal/bus"
)

// These work on 64 slots at a time, since some of them run for every frame.

const (
	wordSlots = 64
	wordBytes = wordSlots / 8
)

func wordOf(bitmap []byte, i int) uint64 { return binary.LittleEndian.Uint64(bitmap[wordBytes*i:]) }

// A slotSpan is a set of slots without the empty words at either end of its bitmap. In a large
// cluster that leaves a word or two of the 256, to keep and to look at for each node.
type slotSpan struct {
	skipped int // Bytes.
	bitmap  []byte
}

// spanOf shares set's memory.
func spanOf(set *bus.SlotSet) slotSpan { return slotSpan{0, set[:]}.trimmed() }

func (s slotSpan) trimmed() slotSpan {
	first, end := 0, len(s.bitmap)/wordBytes
	for first < end && wordOf(s.bitmap, first) == 0 {
		first++
	}
	if first == end {
		return slotSpan{}
	}
	for wordOf(s.bitmap, end-1) == 0 {
		end--
	}
	return slotSpan{s.skipped + first*wordBytes, s.bitmap[first*wordBytes : end*wordBytes]}
}

func (s slotSpan) isEmpty() bool { return len(s.bitmap) == 0 }

func (s slotSpan) has(slot uint16) bool {
	at := int(slot/8) - s.skipped
	return 0 <= at && at < len(s.bitmap) && s.bitmap[at]&(1<<(slot%8)) != 0
}

func (s *slotSpan) add(slot uint16) {
	word := int(slot/wordSlots) * wordBytes
	if s.isEmpty() {
		s.skipped = word
	}
	if word < s.skipped {
		s.skipped, s.bitmap = word, append(make([]byte, s.skipped-word), s.bitmap...)
	}
	s.bitmap = append(s.bitmap, make([]byte, max(word+wordBytes-s.skipped-len(s.bitmap), 0))...)
	s.bitmap[int(slot/8)-s.skipped] |= 1 << (slot % 8)
}

func (s *slotSpan) remove(slot uint16) {
	if s.has(slot) {
		s.bitmap[int(slot/8)-s.skipped] &^= 1 << (slot % 8)
		*s = s.trimmed()
	}
}

// expand returns a copy, as the bus carries it.
func (s slotSpan) expand() *bus.SlotSet {
	var set bus.SlotSet
	copy(set[s.skipped:], s.bitmap)
	return &set
}

// subtract takes the slots of other out of set.
func subtract(set *bus.SlotSet, other slotSpan) {
	part := set[other.skipped:]
	for i := range len(other.bitmap) / wordBytes {
		binary.LittleEndian.PutUint64(part[wordBytes*i:], wordOf(part, i)&^wordOf(other.bitmap, i))
	}
}

// ranges yields each run of slots, in ascending order.
func (s slotSpan) ranges(yield func(Range) bool) {
	var first uint16
	var inside uint64 // 1 while in a run.
	for i := range len(s.bitmap) / wordBytes {
		word := wordOf(s.bitmap, i)
		for edges := word ^ (word<<1 | inside); edges != 0; edges &= edges - 1 {
			slot := uint16(8*s.skipped + i*wordSlots + bits.TrailingZeros64(edges))
			if inside ^= 1; inside == 1 {
				first = slot
			} else if !yield(Range{first, slot - 1}) {
				return
			}
		}
	}
	if inside == 1 {
		yield(Range{first, uint16(8*(s.skipped+len(s.bitmap)) - 1)})
	}
}
