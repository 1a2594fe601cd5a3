package dump

import (
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/list"
	"github.com/kithdb/kith/internal/rdb"
)

// The kinds of node in TypeListListpacks.
const (
	bareElement = 1
	packedNode  = 2
)

func writeList(w output, v store.Value) {
	l := list.View(v)
	pieces, allPortable := uint64(0), true
	for lp := range l.Pieces() {
		pieces, allPortable = pieces+1, allPortable && portable(lp)
	}
	if !allPortable {
		w.begin(rdb.TypeList)
		w.Length(uint64(l.Len()))
		for e := range l.From(list.Head, l.Len()) {
			w.Element(e)
		}
		return
	}
	w.begin(rdb.TypeListListpacks)
	w.Length(pieces)
	for lp := range l.Pieces() {
		w.Length(packedNode)
		w.String(lp)
	}
}

func (d *Decoder) readList(t rdb.Type) (store.Value, int) {
	l := list.Build(d.buildBuffer(), list.Fill(d.settings.ListMaxListpackSize))
	nodes := uint64(1)
	if t != rdb.TypeListZiplist {
		nodes = d.Length()
	}
	for range d.Times(nodes) {
		kind := uint64(bareElement)
		if t == rdb.TypeListListpacks {
			kind = d.Length()
		}
		switch {
		case t == rdb.TypeListZiplist || t == rdb.TypeListZiplists:
			l.Extend(d.packed(d.Ziplist))
		case kind == packedNode:
			l.Extend(d.packed(d.Listpack))
		case kind == bareElement:
			d.text = d.String(d.text)
			l.Push(list.Tail, d.text)
		default:
			d.Failf("unknown kind of list node %d", kind)
		}
	}
	return l.Value(), l.Len()
}
