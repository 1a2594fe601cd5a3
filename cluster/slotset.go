package cluster

import (
	"encoding/binary"
	"iter"
	"math/bits"

	"github.com/kithdb/kith/codec/bus"
)

// These work on 64 slots at a time, since some of them run for every frame.

const wordSlots = 64

func wordOf(set *bus.SlotSet, i int) uint64 { return binary.LittleEndian.Uint64(set[8*i:]) }

// subtract takes the slots of other out of set.
func subtract(set, other *bus.SlotSet) {
	for i := range bus.Slots / wordSlots {
		binary.LittleEndian.PutUint64(set[8*i:], wordOf(set, i)&^wordOf(other, i))
	}
}

// rangesOf yields each run of slots in set, in ascending order.
func rangesOf(set *bus.SlotSet) iter.Seq[Range] {
	return func(yield func(Range) bool) {
		var first uint16
		var inside uint64 // 1 while in a run.
		for i := range bus.Slots / wordSlots {
			word := wordOf(set, i)
			for edges := word ^ (word<<1 | inside); edges != 0; edges &= edges - 1 {
				slot := uint16(i*wordSlots + bits.TrailingZeros64(edges))
				if inside ^= 1; inside == 1 {
					first = slot
				} else if !yield(Range{first, slot - 1}) {
					return
				}
			}
		}
		if inside == 1 {
			yield(Range{first, bus.Slots - 1})
		}
	}
}
