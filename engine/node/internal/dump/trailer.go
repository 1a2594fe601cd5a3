package dump

import (
	"bytes"
	"encoding/binary"

	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/stream"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

// An entry of a listpack ends with its own size, in groups of seven bits. For the sizes 2¹⁴-1, 2²¹-1
// and 2²⁸-1, Redis and Valkey 8 add a leading zero, and Valkey 9 does not. Neither side can read the
// other's. So a value with such an entry is written element by element, which every type but a
// stream allows. A stream gets the trailers that suit the file's version.

// disputed returns the size of the entry at a cursor, without its trailer, and the trailer's width
// in Valkey 9. The width is zero if the peers agree.
func disputed(lp listpack.Listpack, at int) (size, width int) {
	const head = 5
	var digits [listpack.MaxIntLen]byte
	size = head + len(lp.Get(at).Bytes(digits[:]))
	for width := 2; width <= 4; width++ {
		if size == 1<<(7*width)-1 {
			return size, width
		}
	}
	return size, 0
}

// portable reports whether every peer reads lp alike.
func portable(lp listpack.Listpack) bool {
	for at := lp.First(); len(lp) >= 1<<14 && at != lp.End(); at = lp.Next(at) {
		if _, width := disputed(lp, at); width != 0 {
			return false
		}
	}
	return true
}

// isDisputed reports whether v is a stream that is not portable.
func isDisputed(v store.Value) bool {
	if s, ok := v.Object.(*stream.Stream); ok {
		for _, lp := range s.Nodes() {
			if !portable(lp) {
				return true
			}
		}
	}
	return false
}

// withTrailers returns lp as Valkey 9 reads it, or else as all others do.
func withTrailers(lp listpack.Listpack, valkey9 bool) []byte {
	if portable(lp) {
		return lp
	}
	out := bytes.Clone(lp[:lp.First()])
	for at := lp.First(); at != lp.End(); at = lp.Next(at) {
		switch size, width := disputed(lp, at); {
		case width == 0:
			out = append(out, lp[at:lp.Next(at)]...)
		case valkey9:
			out = append(append(out, lp[at:at+size]...), "\x7f\xff\xff\xff"[:width]...)
		default:
			out = append(append(out, lp[at:at+size]...), "\x00\xff\xff\xff\xff"[:width+1]...)
		}
	}
	out = append(out, lp[lp.End():]...)
	binary.LittleEndian.PutUint32(out, uint32(len(out)))
	return out
}
