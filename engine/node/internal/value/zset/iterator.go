package zset

import "github.com/kithdb/kith/internal/rdb/listpack"

// An Iterator visits the elements of a span. It decodes a member or a score only when asked, and
// is valid until its set is next changed.
type Iterator struct {
	left int
	step int // 1 or -1.
	rank int // Of the current element.

	large *large
	leaf  []entry
	index int

	packed listpack.Listpack
	at     int // The cursor of the current member, or zero before the first.
	digits [listpack.MaxIntLen]byte
}

// Range returns an iterator that stands before the first element of s in the given direction.
func (z *Set) Range(s Span, direction Direction) *Iterator {
	it := &Iterator{left: s.Len(), step: 1, rank: s.From - 1, large: z.large, packed: z.packed}
	if direction == Descending {
		it.step, it.rank = -1, s.To
	}
	return it
}

// Elements returns those of s in ascending order. They are valid until z is next changed.
func (z *Set) Elements(s Span) []Element {
	elements := make([]Element, 0, s.Len())
	for it := z.Range(s, Ascending); it.Next(); {
		elements = append(elements, it.Element())
	}
	return elements
}

// Next moves to the next element, and reports whether there is one.
func (it *Iterator) Next() bool {
	if it.left == 0 {
		return false
	}
	it.left--
	it.rank += it.step
	switch {
	case it.large != nil:
		if it.index += it.step; it.index < 0 || it.index >= len(it.leaf) {
			it.leaf, it.index = it.large.order.leaf(it.rank)
		}
	case it.at == 0:
		it.at = it.packed.Seek(2 * it.rank)
	default:
		it.at = it.packed.Skip(it.at, 2*it.step)
	}
	return true
}

// Member returns the current member, which is valid until the next call of Next.
func (it *Iterator) Member() []byte {
	if it.large != nil {
		return it.large.member(&it.leaf[it.index])
	}
	return it.packed.Get(it.at).Bytes(it.digits[:])
}

// Score returns the current score.
func (it *Iterator) Score() float64 {
	if it.large != nil {
		return it.leaf[it.index].score
	}
	return packedScore(it.packed, it.at)
}

// Element returns the current element, which is valid until the set is next changed.
func (it *Iterator) Element() Element {
	if it.large != nil {
		return Element{it.large.member(&it.leaf[it.index]), it.Score()}
	}
	return Element{it.packed.Get(it.at).Bytes(nil), it.Score()}
}
