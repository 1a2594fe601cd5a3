// Package list holds the list type. A small list is one listpack in its key's record. A large one
// is a chain of listpacks (chain.go), in which both ends cost the same at any length.
//
// A list changes form at the same moments as in Redis, so OBJECT ENCODING agrees with it.
package list

import (
	"iter"
	"math"
	"slices"

	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

// MaxElementBytes is the longest element that a listpack can hold. Callers must refuse longer ones.
const MaxElementBytes = math.MaxUint32 - 1<<10

// A List is a command's view of one key's list. Edits take effect with [List.Save], and no other
// packed value may be edited until then, because they share one scratch buffer.
//
// Indexes count from 0 at the head. Elements that it returns are valid until the next edit.
type List struct {
	entry *store.Entry
	fill  Fill

	chain  *chain
	packed listpack.Listpack // Used while chain is nil. Nil for a missing key.

	inScratch bool // Whether packed is our copy, or still the record's own bytes.
	mayPack   bool // Whether an edit may have made the chain small enough to pack.
}

// Open returns the list in e, which must hold a list or nothing. A missing key is an empty list.
func Open(e *store.Entry, fill Fill) List {
	chain, _ := e.Object().(*chain)
	return List{entry: e, fill: fill, chain: chain, packed: e.Bytes()}
}

// Save stores the list, or deletes the key if the list is empty. The List must not be used again.
func (l *List) Save() {
	switch {
	case l.Len() == 0:
		l.entry.Delete()
	case l.chain == nil:
		if l.inScratch {
			l.entry.SetBytes(store.List, store.Plain, l.packed)
		}
	case l.mayPack && l.fitsPacked():
		l.entry.SetBytes(store.List, store.Plain, l.chain.pieces.at(0).lp)
	case l.entry.Object() == nil:
		l.entry.SetObject(store.List, l.chain)
	default:
		l.entry.Sync()
	}
}

func (l *List) fitsPacked() bool {
	first := l.chain.pieces.at(0)
	return l.chain.pieces.len == 1 && !first.huge && l.fill.allowsHalf(len(first.lp), l.chain.len)
}

// makeRoom turns a packed list into a chain if adding texts would overfill it.
func (l *List) makeRoom(texts ...[]byte) {
	if l.chain != nil {
		return
	}
	bytes := max(len(l.packed), listpack.EmptySize)
	for _, text := range texts {
		bytes += len(text)
	}
	count := l.Len()
	if l.fill.allows(bytes, count+len(texts)) {
		return
	}
	l.chain = &chain{fill: l.fill}
	if count > 0 {
		l.chain.addPiece(0, slices.Clone(l.packed))
	}
}

// editable returns packed, having moved it to the scratch buffer. Cursors stay valid.
func (l *List) editable() listpack.Listpack {
	if !l.inScratch {
		l.packed, l.inScratch = l.entry.Scratch(), true
		if len(l.packed) == 0 {
			l.packed = listpack.New(l.packed)
		}
	}
	return l.packed
}

// Len returns the number of elements.
func (l *List) Len() int {
	switch {
	case l.chain != nil:
		return l.chain.len
	case l.packed != nil:
		return l.packed.Len()
	}
	return 0
}

func (l *List) pieceCount() int {
	if l.chain != nil {
		return l.chain.pieces.len
	}
	return min(l.Len(), 1)
}

func (l *List) piece(i int) listpack.Listpack {
	if l.chain != nil {
		return l.chain.pieces.at(i).lp
	}
	return l.packed
}

func (l *List) locate(index int) (i, at int) {
	if l.chain != nil {
		return l.chain.locate(index)
	}
	return 0, l.packed.Seek(index)
}

// At returns the element at index, which must exist.
func (l *List) At(index int) listpack.Element {
	i, at := l.locate(index)
	return l.piece(i).Get(at)
}

// Range yields n elements, which the list must have, starting at index.
func (l *List) Range(index, n int) iter.Seq[listpack.Element] {
	return func(yield func(listpack.Element) bool) { l.walk(index, n, Tail, yield) }
}

// From yields up to n elements, starting at an end.
func (l *List) From(end End, n int) iter.Seq[listpack.Element] {
	return func(yield func(listpack.Element) bool) {
		l.walk(end.index(l.Len()), min(n, l.Len()), end.opposite(), yield)
	}
}

func (l *List) walk(index, n int, towards End, yield func(listpack.Element) bool) {
	if n == 0 {
		return
	}
	i, at := l.locate(index)
	lp := l.piece(i)
	if towards == Tail {
		for range n {
			if at == lp.End() {
				i++
				lp, at = l.piece(i), lp.First()
			}
			var e listpack.Element
			if e, at = lp.Read(at); !yield(e) {
				return
			}
		}
		return
	}
	at = lp.Next(at)
	for range n {
		if at == lp.First() {
			i--
			lp = l.piece(i)
			at = lp.End()
		}
		if at = lp.Prev(at); !yield(lp.Get(at)) {
			return
		}
	}
}

// Pieces yields the listpacks that make up the list, head first, for a snapshot to copy.
// They are read-only.
func (l *List) Pieces() iter.Seq[listpack.Listpack] {
	return func(yield func(listpack.Listpack) bool) {
		for i := range l.pieceCount() {
			if !yield(l.piece(i)) {
				return
			}
		}
	}
}
