package list

import (
	"sync"

	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

// maxLentBytes bounds a piece that a loan may have to copy. The default fill stays well within it.
const maxLentBytes = 1<<14 - 1

// A Shelf copies a piece to where it costs little memory. fetch appends it to buf, or else nothing.
type Shelf func(lp []byte) (fetch func(buf []byte) []byte)

// A Loan lets another goroutine read a large list as it was at one moment, while it goes on being
// written. Scattered writes would soon copy all of a clone. A loan instead has each piece that it
// has yet to reach shelved, before the piece is written in place.
type Loan struct {
	mu     sync.Mutex
	pieces []lentPiece // Nil once the loan has ended.
	count  int
	shelve Shelf
}

type lentPiece struct {
	lp    listpack.Listpack // Nil once it has been read or shelved.
	fetch func(buf []byte) []byte
	huge  bool
}

// Lend starts a loan, after any other has ended. It counts as a write. It returns nil unless v is a
// large list in which every piece is below 16 KiB or holds a single element.
func Lend(v store.Value, shelve Shelf) *Loan {
	c, ok := v.Object.(*chain)
	if !ok {
		return nil
	}
	l := &Loan{pieces: make([]lentPiece, c.pieces.len), count: c.pieces.len, shelve: shelve}
	for i := range l.pieces {
		p := c.pieces.at(i)
		if len(p.lp) > maxLentBytes && !p.huge {
			c.loan = nil
			return nil
		}
		l.pieces[i], p.lentAs = lentPiece{lp: p.lp, huge: p.huge}, int32(i+1)
	}
	c.loan = l
	return l
}

// Len returns the number of pieces.
func (l *Loan) Len() int { return l.count }

// End gives the loan up. Nothing is shelved after it returns.
func (l *Loan) End() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.pieces, l.shelve = nil, nil
}

// recall precedes a write to p.
func (l *Loan) recall(p *piece) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.pieces != nil {
		if lent := &l.pieces[p.lentAs-1]; lent.lp != nil {
			lent.lp, lent.fetch = nil, l.shelve(lent.lp)
		}
	}
	p.lentAs = 0
}

// Pieces yields them in order, and ends the loan. It stops early if the shelf has lost one.
func (l *Loan) Pieces(yield func(listpack.Listpack) bool) {
	defer l.End()
	buf := buffers.Get().(*[maxLentBytes]byte)
	defer buffers.Put(buf)
	for i := range l.count {
		lp, fetch := l.take(i, buf[:0])
		if fetch != nil {
			lp = fetch(buf[:0])
		}
		if len(lp) == 0 || !yield(lp) {
			return
		}
	}
}

var buffers = sync.Pool{New: func() any { return new([maxLentBytes]byte) }}

func (l *Loan) take(i int, buf []byte) (_ listpack.Listpack, fetch func([]byte) []byte) {
	l.mu.Lock()
	defer l.mu.Unlock()
	lent := l.pieces[i]
	if l.pieces[i] = (lentPiece{}); lent.huge { // It is never written, so it needs no copy.
		return lent.lp, nil
	}
	return append(buf, lent.lp...), lent.fetch
}
