package dump

import (
	"errors"
	"iter"

	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/dict"
	"github.com/kithdb/kith/engine/node/internal/value/hash"
	"github.com/kithdb/kith/engine/node/internal/value/list"
	"github.com/kithdb/kith/engine/node/internal/value/zset"
	"github.com/kithdb/kith/internal/rdb"
)

// A Loan is a large collection as it was at one moment, which commands go on writing to.
type Loan interface {
	// Write is like the function [Write], for any goroutine. It ends the loan.
	Write(w *rdb.Writer, name []byte) error
	// End gives the loan up. Its Aside gets nothing more.
	End()
}

// An Aside keeps copies of what commands overwrite before a loan has written it.
type Aside interface {
	// Add keeps an element of a hash, set or sorted set. Added yields them, after the last Add.
	Add(key, value []byte)
	Added(yield func(key, value []byte) bool)
	// Shelve is a [list.Shelf].
	Shelve(piece []byte) (fetch func(buf []byte) []byte)
}

var errAsideLost = errors.New("part of a collection was set aside, and cannot be read back")

// Lend starts a loan of an Object, whose key's slot is locked. A value has one at a time.
func Lend(v store.Value, aside Aside) Loan {
	type table interface {
		Lend(setAside func(key, value []byte)) *dict.Loan
	}
	if t, ok := v.Object.(table); ok {
		return &tableLoan{elements: t.Lend(aside.Add), aside: aside, typ: v.Type, earliest: earliestDeadline(v)}
	}
	if loan := zset.Lend(v, aside.Add); loan != nil {
		return &tableLoan{elements: loan, aside: aside, typ: v.Type}
	}
	if loan := list.Lend(v, aside.Shelve); loan != nil {
		return listLoan{loan}
	}
	return clone{Type: v.Type, Object: v.Object.Clone()}
}

// A clone stands in for a loan. That suits a stream, whose entries cannot be overwritten.
type clone store.Value

func (c clone) Write(w *rdb.Writer, name []byte) error { return Write(w, name, store.Value(c)) }
func (clone) End()                                     {}

// Disputed reports whether Valkey 9 can read the value only in a file of its own version.
func Disputed(l Loan) bool {
	c, ok := l.(clone)
	return ok && isDisputed(store.Value(c))
}

type listLoan struct{ *list.Loan }

func (l listLoan) Write(w *rdb.Writer, name []byte) error {
	output{Writer: w, name: name, named: true}.begin(rdb.TypeListListpacks)
	w.Length(uint64(l.Len()))
	written := 0
	for lp := range l.Pieces {
		if portable(lp) {
			w.Length(packedNode)
			w.String(lp)
		} else { // So large a piece is a single element.
			w.Length(bareElement)
			w.Element(lp.Get(lp.First()))
		}
		if written++; w.Err() != nil {
			return w.Err()
		}
	}
	if written != l.Len() {
		return errAsideLost
	}
	return nil
}

// elements are what a loan of a table has yet to pass on.
type elements interface {
	Len() int
	Rest(yield func(key, value []byte) bool)
	End()
}

// A tableLoan is of a hash, set or sorted set, whose elements a file may hold in any order.
type tableLoan struct {
	elements
	aside    Aside
	typ      store.Type
	earliest int64
}

func (l *tableLoan) Write(w *rdb.Writer, name []byte) error {
	defer l.End()
	write, err := l.begin(output{Writer: w, name: name, named: true})
	if err != nil {
		return err
	}
	w.Length(uint64(l.Len()))
	written := 0
	for _, part := range [...]iter.Seq2[[]byte, []byte]{l.Rest, l.aside.Added} {
		for key, value := range part {
			if write(key, value); w.Err() != nil {
				return w.Err()
			}
			written++
		}
	}
	if written != l.Len() {
		return errAsideLost
	}
	return nil
}

// begin writes what precedes the count of elements, and returns the way to write each.
func (l *tableLoan) begin(w output) (write func(key, value []byte), err error) {
	switch l.typ {
	case store.Set:
		w.begin(rdb.TypeSet)
		return func(member, _ []byte) { w.String(member) }, nil
	case store.SortedSet:
		w.begin(rdb.TypeZSet)
		return func(member, stored []byte) {
			w.String(member)
			w.Float(zset.LentScore(stored))
		}, nil
	default:
		fields, err := beginFields(w, l.earliest)
		return func(name, stored []byte) { fields.write(hash.LentField(name, stored)) }, err
	}
}
