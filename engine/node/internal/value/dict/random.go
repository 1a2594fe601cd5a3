package dict

import (
	"iter"
	"math/rand/v2"
)

// Random returns an element, each with the same probability. The table must not be empty.
func (d *Dict) Random() (key, value []byte) {
	i, sl := d.randomSlot()
	return d.segments[i].element(sl)
}

// randomSlot draws until it hits a slot in use. Treating every segment as if it were the widest
// keeps the elements of a small segment from being favoured.
func (d *Dict) randomSlot() (segment int, sl slot) {
	if d.count == 0 {
		panic("dict: random element of an empty table")
	}
	for {
		segment = rand.IntN(len(d.segments))
		slots := d.segments[segment].slots
		if at := rand.IntN(d.widest); at < len(slots) && slots[at] != vacant {
			return segment, slots[at]
		}
	}
}

// Sample iterates over count distinct elements, or all if there are no more. Every subset is
// equally likely. The table must not be written meanwhile.
func (d *Dict) Sample(count int) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		// Passing over an element costs about a tenth of drawing and remembering one.
		if count > d.count/10 {
			d.sampleInOnePass(count, yield)
		} else {
			d.sampleByDrawing(count, yield)
		}
	}
}

func (d *Dict) sampleInOnePass(wanted int, yield func(key, value []byte) bool) {
	left := d.count
	for key, value := range d.All() {
		if rand.IntN(left) < wanted {
			if wanted--; !yield(key, value) || wanted == 0 {
				return
			}
		}
		left--
	}
}

func (d *Dict) sampleByDrawing(wanted int, yield func(key, value []byte) bool) {
	drawn := make(map[uint64]bool, wanted)
	for len(drawn) < wanted {
		i, sl := d.randomSlot()
		if id := uint64(i)<<32 | uint64(sl); !drawn[id] {
			drawn[id] = true
			if !yield(d.segments[i].element(sl)) {
				return
			}
		}
	}
}
