package stream

import (
	"math"
	"strconv"
)

// An ID names an entry: a time in Unix milliseconds, and a sequence number within it.
type ID struct{ Ms, Seq uint64 }

// MaxIDLen is the length of the longest ID as text.
const MaxIDLen = 2*len("18446744073709551615") + 1

// MaxID returns the greatest ID. The least is the zero ID, which no entry can have.
func MaxID() ID { return ID{math.MaxUint64, math.MaxUint64} }

// IsZero reports whether id is 0-0.
func (id ID) IsZero() bool { return id == ID{} }

// Less reports whether id comes before other.
func (id ID) Less(other ID) bool {
	return id.Ms < other.Ms || id.Ms == other.Ms && id.Seq < other.Seq
}

// Next returns the least ID after id, if there is one.
func (id ID) Next() (ID, bool) {
	if id.Seq < math.MaxUint64 {
		return ID{id.Ms, id.Seq + 1}, true
	}
	return ID{id.Ms + 1, 0}, id.Ms < math.MaxUint64
}

// Prev returns the greatest ID before id, if there is one.
func (id ID) Prev() (ID, bool) {
	if id.Seq > 0 {
		return ID{id.Ms, id.Seq - 1}, true
	}
	return ID{id.Ms - 1, math.MaxUint64}, id.Ms > 0
}

// AppendTo appends id to dst as "ms-seq".
func (id ID) AppendTo(dst []byte) []byte {
	dst = append(strconv.AppendUint(dst, id.Ms, 10), '-')
	return strconv.AppendUint(dst, id.Seq, 10)
}

func (id ID) String() string { return string(id.AppendTo(nil)) }

func (id ID) search(sorted []ID) (int, bool) {
	lo, hi := 0, len(sorted)
	for lo < hi {
		if mid := (lo + hi) >> 1; sorted[mid].Less(id) {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo, lo < len(sorted) && sorted[lo] == id
}
