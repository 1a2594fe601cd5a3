package list

import "github.com/kithdb/kith/internal/rdb/listpack"

// An End is one end of a list, or the side of an element that faces it.
type End uint8

// Head is the end with index 0, which commands call left.
const (
	Head End = iota
	Tail
)

func (end End) opposite() End { return Tail - end }

// index returns the index at this end of n things.
func (end End) index(n int) int { return int(end) * (n - 1) }

// cursor returns the place at which an element joins this end of lp.
func (end End) cursor(lp listpack.Listpack) int {
	if end == Head {
		return lp.First()
	}
	return lp.End()
}

// drop removes n elements from this end of lp.
func (end End) drop(lp listpack.Listpack, n int) listpack.Listpack {
	if end == Head {
		return lp.Delete(lp.First(), n)
	}
	return lp.Delete(lp.Skip(lp.End(), -n), n)
}

// removeEqual removes from lp up to limit elements that read as text, starting at this end.
func (end End) removeEqual(lp listpack.Listpack, text []byte, limit int) (_ listpack.Listpack, removed int) {
	if end == Head {
		at, found := lp.Find(lp.First(), text, 1)
		for ; found && removed < limit; removed++ {
			lp = lp.Delete(at, 1)
			at, found = lp.Find(at, text, 1)
		}
		return lp, removed
	}
	unwanted := listpack.Text(text)
	for at := lp.End(); at != lp.First() && removed < limit; {
		if at = lp.Prev(at); lp.Get(at).Equal(unwanted) {
			lp = lp.Delete(at, 1)
			removed++
		}
	}
	return lp, removed
}
