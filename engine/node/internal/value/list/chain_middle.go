package list

import (
	"slices"

	"github.com/kithdb/kith/internal/rdb/listpack"
)

// This file edits a chain between its ends. It splits and merges pieces where Redis does, because
// a list is packed again only once it is down to one piece.

// maxPieceBytes bounds a piece whose elements are replaced by ever longer ones. Redis lets such a
// piece grow to the product of its limits; we cut it in two.
const maxPieceBytes = 128 << 10

// insert puts text beside the element at the cursor pivot of piece i.
func (c *chain) insert(i, pivot int, side End, text []byte) {
	lp := c.pieces.at(i).lp
	at, neighbour, gap := pivot, i-1, i
	if side == Tail {
		at, neighbour, gap = lp.Next(pivot), i+1, i+1
	}
	switch atEdge := at == side.cursor(lp); {
	case c.hasRoom(i, text):
		c.addWithin(i, at, text)
	case atEdge && c.hasRoom(neighbour, text):
		c.addWithin(neighbour, side.opposite().cursor(c.pieces.at(neighbour).lp), text)
	case atEdge:
		c.addAlone(gap, text)
	case c.isHuge(text):
		c.split(i, at)
		c.addAlone(i+1, text)
	case side == Tail: // The text joins the half that does not hold the pivot.
		c.split(i, at)
		c.addWithin(i+1, lp.First(), text)
		c.mergeAround(i)
	default:
		c.split(i, at)
		c.addWithin(i, at, text)
		c.mergeAround(i + 1)
	}
}

// replace puts text in place of the element at the cursor at of piece i.
func (c *chain) replace(i, at int, text []byte) {
	switch p := *c.pieces.at(i); {
	case p.huge:
		c.insert(i, at, Tail, text)
		c.removePieces(i, i+1)
	case c.isHuge(text):
		if next := p.lp.Next(at); next != p.lp.End() {
			c.split(i, next)
		}
		c.addAlone(i+1, text)
		if at == p.lp.First() {
			c.removePieces(i, i+1)
			return
		}
		c.update(i, c.writable(i, 0).Delete(at, 1))
		i = c.mergeAround(i + 1)
		c.merge(i - 2)
	default:
		e := listpack.Text(text)
		lp := c.writable(i, max(e.Size()-(p.lp.Next(at)-at), 0)).Replace(at, e)
		c.update(i, lp)
		if len(lp) > maxPieceBytes {
			c.split(i, lp.Seek(lp.Len()/2))
		}
	}
}

// removeEqual removes up to limit elements that read as text, starting at one end.
func (c *chain) removeEqual(from End, text []byte, limit int) (removed int) {
	// Pieces that stay are moved up as we go, so that removing many costs one pass.
	last := c.pieces.len - 1
	position := func(step int) int {
		if from == Tail {
			return last - step
		}
		return step
	}
	visited, kept := 0, 0
	for ; visited <= last && removed < limit; visited++ {
		i := position(visited)
		p := c.pieces.at(i)
		if _, found := p.lp.Find(p.lp.First(), text, 1); found {
			lp, n := listpack.New(nil), 1
			if p.count > 1 {
				lp, n = from.removeEqual(c.writable(i, 0), text, limit-removed)
			}
			c.update(i, lp)
			removed += n
		}
		if p.count > 0 {
			target := c.pieces.at(position(kept))
			*target, *p = *p, *target
			kept++
		}
	}
	if from == Tail {
		kept, visited = c.pieces.len-visited, c.pieces.len-kept
	}
	c.removePieces(kept, visited)
	return removed
}

// split cuts piece i in two before the cursor at.
func (c *chain) split(i, at int) {
	lp := c.pieces.at(i).lp
	c.update(i, copyOf(lp, lp.First(), at))
	c.addPiece(i+1, copyOf(lp, at, lp.End()))
}

func copyOf(lp listpack.Listpack, from, to int) listpack.Listpack {
	return listpack.New(slices.Grow([]byte(nil), listpack.EmptySize+to-from)).AppendRange(lp, from, to)
}

// mergeAround joins what fits among the five pieces centred on i, and returns that piece's new index.
func (c *chain) mergeAround(i int) int {
	if c.merge(i - 2) {
		i--
	}
	c.merge(i + 1)
	if c.merge(i - 1) {
		i--
	}
	c.merge(i)
	return i
}

// merge joins the pieces i and i+1 if both exist and they fit in one.
func (c *chain) merge(i int) bool {
	if i < 0 || i+1 >= c.pieces.len {
		return false
	}
	left, right := *c.pieces.at(i), *c.pieces.at(i + 1)
	extra := len(right.lp) - listpack.EmptySize
	if left.huge || right.huge || !c.fill.allows(len(left.lp)+extra, int(left.count+right.count)) {
		return false
	}
	c.update(i, c.writable(i, extra).AppendRange(right.lp, right.lp.First(), right.lp.End()))
	c.removePieces(i+1, i+2)
	return true
}
