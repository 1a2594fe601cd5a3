package stream

import (
	"iter"

	"github.com/kithdb/kith/internal/rdb/listpack"
)

// An Entry is a view of one entry, valid until the stream changes.
type Entry struct {
	ID     ID
	Fields int // How many field and value pairs it has.

	lp           listpack.Listpack
	flags        int
	start, body  int // Cursors of the flags and of the first value or pair.
	headerFields int // Cursor of the header's first field.
}

func (e *Entry) deleted() bool { return e.flags&flagDeleted != 0 }

// Pairs yields each field with its value.
func (e *Entry) Pairs() iter.Seq2[listpack.Element, listpack.Element] {
	return func(yield func(field, value listpack.Element) bool) {
		at, fieldAt := e.body, e.headerFields
		for range e.Fields {
			var field, value listpack.Element
			if e.flags&flagSameFields != 0 {
				field, fieldAt = e.lp.Read(fieldAt)
			} else {
				field, at = e.lp.Read(at)
			}
			if value, at = e.lp.Read(at); !yield(field, value) {
				return
			}
		}
	}
}

// A walker steps through a node's entries, the deleted ones included.
type walker struct {
	Entry
	base        ID
	headerCount int // The number of fields in the header.
	first       int // Cursor of the first entry that was not trimmed.
	end         int // Cursor after the current entry.
}

// walk returns a walker that stands before the first entry.
func (n *node) walk(base ID) walker {
	count, at := n.fields()
	first := n.lp.Skip(at, count+1) + n.trimmed
	return walker{Entry: Entry{lp: n.lp, headerFields: at}, base: base, headerCount: count, first: first, end: first}
}

// walkBack returns a walker that stands after the last entry.
func (n *node) walkBack(base ID) walker {
	w := n.walk(base)
	w.start = n.lp.End()
	return w
}

// walkFrom returns a walker that stands before the first entry not below id. Consumers mostly ask
// for the newest entries, so it looks from the back if id is nearer to last than to base.
func (n *node) walkFrom(base, id, last ID) walker {
	if !base.Less(id) || id.Ms-base.Ms < last.Ms-id.Ms {
		w := n.walk(base)
		for w.next() {
			if !w.ID.Less(id) {
				w.end = w.start
				break
			}
		}
		return w
	}
	w := n.walkBack(base)
	for w.prev() {
		if w.ID.Less(id) {
			return w
		}
	}
	w.end = w.first
	return w
}

func (w *walker) next() bool {
	if w.end == w.lp.End() {
		return false
	}
	w.load(w.end)
	items := w.Fields
	if w.flags&flagSameFields == 0 {
		items *= 2
	}
	w.end = w.lp.Skip(w.body, items+1)
	return true
}

func (w *walker) prev() bool {
	if w.start == w.first {
		return false
	}
	at := w.lp.Prev(w.start)
	items, _ := readInt(w.lp, at)
	w.end = w.start
	w.load(w.lp.Skip(at, -items))
	return true
}

func (w *walker) load(at int) {
	var ms, seq int
	w.start = at
	w.flags, at = readInt(w.lp, at)
	ms, at = readInt(w.lp, at)
	seq, at = readInt(w.lp, at)
	w.ID = ID{w.base.Ms + uint64(ms), w.base.Seq + uint64(seq)}
	w.Fields, w.body = w.headerCount, at
	if w.flags&flagSameFields == 0 {
		w.Fields, w.body = readInt(w.lp, at)
	}
}
