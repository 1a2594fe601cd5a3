package list

import (
	"slices"

	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

// View returns a list that belongs to no key, for reading.
func View(v store.Value) List {
	chain, _ := v.Object.(*chain)
	return List{chain: chain, packed: v.Bytes}
}

// Build returns an empty list that belongs to no key, and that grows in buf while it is packed.
// In place of Save, it ends with [List.Value].
func Build(buf []byte, fill Fill) List {
	return List{fill: fill, packed: listpack.New(buf), inScratch: true}
}

// Extend adds the elements of lp to the tail of a list that is being built. If the fill allows, they
// stay one piece and are not decoded.
func (l *List) Extend(lp listpack.Listpack) {
	switch {
	case lp.Len() == 0:
	case !l.fill.allows(len(lp), lp.Len()):
		var digits [listpack.MaxIntLen]byte
		for at := lp.First(); at != lp.End(); at = lp.Next(at) {
			l.Push(Tail, lp.Get(at).Bytes(digits[:]))
		}
	case l.Len() == 0:
		l.packed = append(l.packed[:0], lp...)
	default:
		if l.chain == nil {
			l.chain = &chain{fill: l.fill}
			l.chain.addPiece(0, slices.Clone(l.packed))
		}
		l.chain.addPiece(l.chain.pieces.len, slices.Clone(lp))
	}
}

// Value returns what was built.
func (l *List) Value() store.Value {
	if l.chain != nil {
		return store.Value{Type: store.List, Object: l.chain}
	}
	return store.Value{Type: store.List, Bytes: l.packed}
}
