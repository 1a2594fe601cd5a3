package listpack

import (
	"encoding/binary"
	"math"
	"slices"
)

// Append adds elements at the end.
func (lp Listpack) Append(elements ...Element) Listpack {
	count := lp.headerCount() + len(elements)
	lp = lp[:lp.End()]
	for _, e := range elements {
		lp = e.appendEntry(lp)
	}
	return append(lp, terminator).withHeader(count)
}

// Insert adds elements before the cursor at, which then points to the first of them.
func (lp Listpack) Insert(at int, elements ...Element) Listpack {
	return lp.splice(at, at, 0, elements)
}

// Replace puts e in place of the element at the cursor. If both have the same [Element.Size],
// nothing moves and every cursor stays valid.
func (lp Listpack) Replace(at int, e Element) Listpack {
	return lp.splice(at, lp.Next(at), 1, []Element{e})
}

// Delete removes n elements from the cursor on, or as many as there are. The cursor then points
// to what followed them.
func (lp Listpack) Delete(at, n int) Listpack {
	to, removed := at, 0
	for ; removed < n && to != lp.End(); removed++ {
		to = lp.Next(to)
	}
	return lp.splice(at, to, removed, nil)
}

// AppendRange adds the elements of another listpack, src, from the cursor from up to but not
// including the cursor to. It copies them without decoding, to split, join or filter listpacks.
func (lp Listpack) AppendRange(src Listpack, from, to int) Listpack {
	count := lp.headerCount() + src.count(from, to)
	lp = append(lp[:lp.End()], src[from:to]...)
	return append(lp, terminator).withHeader(count)
}

// splice puts elements in place of the bytes from:to, which hold removed elements.
func (lp Listpack) splice(from, to, removed int, elements []Element) Listpack {
	growth := from - to
	for _, e := range elements {
		growth += e.Size()
	}
	if growth != 0 {
		tail := lp[to:]
		lp = slices.Grow(lp, max(growth, 0))[:len(lp)+growth]
		copy(lp[to+growth:], tail)
	}
	gap := lp[:from]
	for _, e := range elements {
		gap = e.appendEntry(gap)
	}
	if removed > len(elements) && lp.headerCount() == unknownCount {
		return lp.withHeader(lp.count(lp.First(), lp.End()))
	}
	return lp.withHeader(lp.headerCount() + len(elements) - removed)
}

func (lp Listpack) withHeader(count int) Listpack {
	if uint64(len(lp)) > math.MaxUint32 {
		panic("listpack: larger than 4 GiB")
	}
	binary.LittleEndian.PutUint32(lp, uint32(len(lp)))
	binary.LittleEndian.PutUint16(lp[4:], uint16(min(count, unknownCount)))
	return lp
}
