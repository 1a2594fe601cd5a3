package list

import "github.com/kithdb/kith/internal/rdb/listpack"

// Push adds texts at an end, one after the other.
func (l *List) Push(end End, texts ...[]byte) {
	l.makeRoom(texts...)
	for _, text := range texts {
		if l.chain != nil {
			l.chain.push(end, text)
		} else {
			lp := l.editable()
			l.packed = lp.Insert(end.cursor(lp), listpack.Text(text))
		}
	}
}

// Drop removes n elements from an end. The list must have that many.
func (l *List) Drop(end End, n int) {
	l.mayPack = true
	switch {
	case l.chain != nil:
		l.chain.drop(end, n)
	case n > 0:
		l.packed = end.drop(l.editable(), n)
	}
}

// Pop removes the element at an end of a list that is not empty, and returns text that no edit
// will change. It overwrites buf, which may be nil, if it has to copy.
func (l *List) Pop(end End, buf []byte) []byte {
	e := l.At(end.index(l.Len()))
	if l.chain != nil && l.chain.pieces.at(end.index(l.chain.pieces.len)).huge {
		buf = e.Bytes(buf)
	} else {
		buf = e.AppendTo(buf[:0])
	}
	l.Drop(end, 1)
	return buf
}

// Set replaces the element at index, and reports whether there was one.
func (l *List) Set(index int, text []byte) bool {
	l.makeRoom(text)
	if index < 0 || index >= l.Len() {
		return false
	}
	l.mayPack = true
	if i, at := l.locate(index); l.chain != nil {
		l.chain.replace(i, at, text)
	} else {
		l.packed = l.editable().Replace(at, listpack.Text(text))
	}
	return true
}

// Insert adds text on one side of the first element that reads as pivot, and reports whether
// there was one.
func (l *List) Insert(pivot []byte, side End, text []byte) bool {
	l.makeRoom(text)
	for i := range l.pieceCount() {
		lp := l.piece(i)
		at, found := lp.Find(lp.First(), pivot, 1)
		switch {
		case !found:
			continue
		case l.chain != nil:
			l.chain.insert(i, at, side, text)
		case side == Tail:
			l.packed = l.editable().Insert(lp.Next(at), listpack.Text(text))
		default:
			l.packed = l.editable().Insert(at, listpack.Text(text))
		}
		return true
	}
	return false
}

// Remove removes up to limit elements that read as text, those nearest to an end first, and
// returns how many.
func (l *List) Remove(from End, text []byte, limit int) (removed int) {
	if l.chain != nil {
		removed = l.chain.removeEqual(from, text, limit)
	} else if l.packed != nil {
		l.packed, removed = from.removeEqual(l.editable(), text, limit)
	}
	l.mayPack = l.mayPack || removed > 0
	return removed
}
