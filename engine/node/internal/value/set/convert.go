package set

import (
	"slices"

	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/dict"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

// isNew reports whether the set has yet to choose an encoding.
func (s *Set) isNew() bool { return s.ints == nil && s.pack == nil && s.table == nil }

// buffer returns empty memory in which to build a packed set.
func (s *Set) buffer() []byte {
	if s.entry.Type() == store.String {
		return nil // Scratch would copy the string, which may be huge.
	}
	return s.entry.Scratch()[:0]
}

// edit moves a packed set out of its record, to where it can change size.
func (s *Set) edit() {
	switch {
	case !s.inRecord:
	case s.ints != nil:
		s.ints = s.entry.Scratch()
	default:
		s.pack = s.entry.Scratch()
	}
	s.inRecord = false
}

// fitsListpack reports whether a listpack may hold this packed set's members and one more.
func (s *Set) fitsListpack(member []byte) bool {
	longest, size := len(member), len(s.pack)
	if s.ints != nil && s.Len() > 0 {
		var digits [listpack.MaxIntLen]byte
		for _, extreme := range [...]int64{s.ints.at(0), s.ints.at(s.Len() - 1)} {
			longest = max(longest, len(listpack.Int(extreme).Bytes(digits[:])))
		}
		size = 2 * len(s.ints) // No integer takes more than twice the room.
	}
	return s.Len() < s.limits.Members && longest <= s.limits.Bytes && size+len(member) <= maxPackedBytes
}

func (s *Set) intsetToListpack() {
	s.edit()
	pack := listpack.New(s.ints[len(s.ints):]) // The rest of the scratch buffer.
	for i := range s.ints.len() {
		pack = pack.Append(listpack.Int(s.ints.at(i)))
	}
	s.ints, s.pack = nil, pack
}

// unpack makes the set a table.
func (s *Set) unpack() {
	if s.table != nil {
		return
	}
	members := dict.New()
	var digits [listpack.MaxIntLen]byte
	for m := range s.All {
		members.Add(m.Bytes(digits[:]), nil)
	}
	*s = Set{entry: s.entry, limits: s.limits, table: members}
}

// packIntegers makes the set an intset if it can be one.
func (s *Set) packIntegers() {
	if s.ints != nil || s.Len() > min(s.limits.Integers, maxPackedBytes/8) {
		return
	}
	numbers := make([]int64, 0, 128)
	for m := range s.All {
		n, isInt := m.Int()
		if !isInt {
			return
		}
		numbers = append(numbers, n)
	}
	slices.Sort(numbers)
	*s = New(s.entry, s.limits)
	for _, n := range numbers {
		s.insert(listpack.Int(n))
	}
}
