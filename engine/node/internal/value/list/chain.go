package list

import (
	"slices"

	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

// A chain is a large list: a ring of pieces, none of them empty.
type chain struct {
	pieces ring
	len    int
	bytes  int   // The capacity of all pieces.
	fill   Fill  // As in Redis, a later change of the setting does not recut the list.
	loan   *Loan // The last one, if any.
}

// A piece is a run of elements.
type piece struct {
	lp     listpack.Listpack
	count  int32 // A copy of lp.Len(), so that a seek need not touch each listpack.
	lentAs int32 // Its place in the loan, from 1, until it is written.
	shared bool  // With a clone: copy lp before writing it.
	huge   bool  // It holds one element that exceeds the fill, and is never written.
}

const (
	chainBytes = 80
	slotBytes  = 40

	// minPieceBytes is the capacity below which a piece is not worth growing in steps or shrinking.
	minPieceBytes = 256
)

func (c *chain) Size() int { return chainBytes + slotBytes*len(c.pieces.slots) + c.bytes }

func (c *chain) Clone() store.Object {
	for i := range c.pieces.len {
		c.pieces.at(i).shared = true
	}
	clone := *c
	clone.loan = nil
	clone.pieces.slots = slices.Clone(c.pieces.slots)
	return &clone
}

// addPiece makes lp, which it takes over, the piece at index i.
func (c *chain) addPiece(i int, lp listpack.Listpack) {
	c.pieces.insert(i, piece{lp: lp, count: int32(lp.Len())})
	c.len += lp.Len()
	c.bytes += cap(lp)
}

// addAlone gives text a new piece at index i.
func (c *chain) addAlone(i int, text []byte) {
	e := listpack.Text(text)
	c.addPiece(i, listpack.New(slices.Grow([]byte(nil), listpack.EmptySize+e.Size())).Append(e))
	c.pieces.at(i).huge = c.isHuge(text)
}

func (c *chain) removePieces(from, to int) {
	for i := from; i < to; i++ {
		p := c.pieces.at(i)
		c.len -= int(p.count)
		c.bytes -= cap(p.lp)
	}
	c.pieces.remove(from, to)
}

func (c *chain) isHuge(text []byte) bool { return len(text) > c.fill.maxBytes() }

// hasRoom reports whether there is a piece i, and text may join it.
func (c *chain) hasRoom(i int, text []byte) bool {
	if i < 0 || i >= c.pieces.len {
		return false
	}
	p := c.pieces.at(i)
	return !p.huge && c.fill.allows(len(p.lp)+len(text)+entryOverhead, int(p.count)+1)
}

// writable returns piece i's listpack, unshared and with room for extra bytes. Hand the edited
// listpack to update.
func (c *chain) writable(i, extra int) listpack.Listpack {
	p := c.pieces.at(i)
	if p.lentAs != 0 && c.loan != nil {
		c.loan.recall(p)
	}
	need := len(p.lp) + extra
	if !p.shared && need <= cap(p.lp) {
		return p.lp
	}
	// Only the end pieces are likely to go on growing.
	if i == 0 || i == c.pieces.len-1 {
		need = max(need, min(max(2*len(p.lp), minPieceBytes), c.fill.maxBytes()))
	}
	return append(slices.Grow(listpack.Listpack(nil), need), p.lp...)
}

// update replaces piece i's listpack with one that it alone holds.
func (c *chain) update(i int, lp listpack.Listpack) {
	if cap(lp) > max(3*len(lp), minPieceBytes) {
		lp = slices.Clone(lp)
	}
	p, count := c.pieces.at(i), lp.Len()
	c.len += count - int(p.count)
	c.bytes += cap(lp) - cap(p.lp)
	p.lp, p.count, p.shared = lp, int32(count), false
}

// seal gives back the spare capacity of piece i, which has stopped growing.
func (c *chain) seal(i int) {
	if p := c.pieces.at(i); !p.huge && cap(p.lp)-len(p.lp) > len(p.lp)/4 {
		c.update(i, slices.Clone(p.lp))
	}
}

// addWithin puts text before the cursor at of piece i.
func (c *chain) addWithin(i, at int, text []byte) {
	e := listpack.Text(text)
	c.update(i, c.writable(i, e.Size()).Insert(at, e))
}

func (c *chain) push(end End, text []byte) {
	i, outside := 0, 0
	if end == Tail {
		i, outside = c.pieces.len-1, c.pieces.len
	}
	if c.hasRoom(i, text) {
		c.addWithin(i, end.cursor(c.pieces.at(i).lp), text)
		return
	}
	if c.pieces.len > 1 {
		c.seal(i)
	}
	c.addAlone(outside, text)
}

// drop removes n elements, which the chain must have, from one end.
func (c *chain) drop(end End, n int) {
	for n > 0 {
		i := end.index(c.pieces.len)
		count := int(c.pieces.at(i).count)
		if count > n {
			c.update(i, end.drop(c.writable(i, 0), n))
			return
		}
		c.removePieces(i, i+1)
		n -= count
	}
}

// locate returns the piece that holds the element at index, and the element's cursor in it.
func (c *chain) locate(index int) (i, at int) {
	if index < c.len/2 {
		for ; index >= int(c.pieces.at(i).count); i++ {
			index -= int(c.pieces.at(i).count)
		}
	} else {
		for i, index = c.pieces.len, index-c.len; index < 0; index += int(c.pieces.at(i).count) {
			i--
		}
	}
	return i, c.pieces.at(i).lp.Seek(index)
}
