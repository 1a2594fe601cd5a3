package stream

import (
	"github.com/kithdb/kith/internal/rdb/listpack"
)

// A node is a run of entries in one listpack, laid out as in an RDB file:
//
//	header  live count, deleted count, field count, the first entry's fields, 0
//	entry   flags, ms delta, seq delta, body, the number of elements before this one
//
// The deltas count from the node's base ID, its key in the tree. A body holds only values if the
// entry has the header's fields, and otherwise a field count and pairs. Deleting an entry sets
// a flag; the bytes go when the whole node does.
type node struct {
	lp         listpack.Listpack
	trimmed    int    // Bytes of leading entries known to be deleted, which no walk need visit.
	generation uint64 // The listpack is shared with a clone unless this is the tree's generation.
}

const (
	flagDeleted    = 1
	flagSameFields = 2
)

func readInt(lp listpack.Listpack, at int) (value, next int) {
	e, next := lp.Read(at)
	n, _ := e.Int()
	return int(n), next
}

func intElement(n int) listpack.Element { return listpack.Int(int64(n)) }

// startNode writes over buf the header of a node whose first entry will have these pairs.
func startNode(buf []byte, pairs [][]byte) listpack.Listpack {
	lp := listpack.New(buf).Append(intElement(0), intElement(0), intElement(len(pairs)/2))
	for i := 0; i < len(pairs); i += 2 {
		lp = lp.Append(listpack.Text(pairs[i]))
	}
	return lp.Append(intElement(0))
}

func (n *node) counts() (live, deleted int) {
	live, at := readInt(n.lp, n.lp.First())
	deleted, _ = readInt(n.lp, at)
	return live, deleted
}

// addCounts can change the header's size, so it invalidates cursors.
func (n *node) addCounts(live, deleted int) {
	oldLive, oldDeleted := n.counts()
	if deleted != 0 {
		n.lp = n.lp.Replace(n.lp.Next(n.lp.First()), intElement(oldDeleted+deleted))
	}
	n.lp = n.lp.Replace(n.lp.First(), intElement(oldLive+live))
}

// fields returns the number of fields in the header and the cursor of the first.
func (n *node) fields() (count, at int) {
	return readInt(n.lp, n.lp.Next(n.lp.Next(n.lp.First())))
}

func (n *node) hasFieldsOf(pairs [][]byte) bool {
	count, at := n.fields()
	if count != len(pairs)/2 {
		return false
	}
	for i := 0; i < len(pairs); i += 2 {
		var field listpack.Element
		if field, at = n.lp.Read(at); !field.Equal(listpack.Text(pairs[i])) {
			return false
		}
	}
	return true
}

func (n *node) append(base, id ID, pairs [][]byte) {
	ms, seq := listpack.Int(int64(id.Ms-base.Ms)), listpack.Int(int64(id.Seq-base.Seq))
	if n.hasFieldsOf(pairs) {
		n.lp = n.lp.Append(intElement(flagSameFields), ms, seq)
		for i := 1; i < len(pairs); i += 2 {
			n.lp = n.lp.Append(listpack.Text(pairs[i]))
		}
		n.lp = n.lp.Append(intElement(3 + len(pairs)/2))
	} else {
		n.lp = n.lp.Append(intElement(0), ms, seq, intElement(len(pairs)/2))
		for _, text := range pairs {
			n.lp = n.lp.Append(listpack.Text(text))
		}
		n.lp = n.lp.Append(intElement(4 + len(pairs)))
	}
	n.addCounts(1, 0)
}

// markDeleted flags e without moving anything. The caller adjusts the counts.
func (n *node) markDeleted(e *Entry) {
	n.lp = n.lp.Replace(e.start, intElement(e.flags|flagDeleted))
}

// dropDeletedAbove cuts off the entries above id, all of which are deleted.
func (n *node) dropDeletedAbove(base, id ID) {
	cut, dropped := n.lp.End(), 0
	for w := n.walkBack(base); w.prev() && id.Less(w.ID); dropped++ {
		cut = w.start
	}
	n.lp = n.lp.Delete(cut, len(n.lp))
	n.addCounts(0, -dropped)
}

// lastID counts deleted entries too.
func (n *node) lastID(base ID) ID {
	w := n.walkBack(base)
	w.prev()
	return w.ID
}
