package stream

import (
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/kithdb/kith/internal/rdb/listpack"
)

// Nodes yields each node's base ID and listpack, as an RDB file stores them. They are read-only.
func (s *Stream) Nodes() iter.Seq2[ID, listpack.Listpack] {
	return func(yield func(ID, listpack.Listpack) bool) {
		s.nodes.ascend(ID{}, func(base ID, n node) bool { return yield(base, n.lp) })
	}
}

// RestoreNode checks a node from an untrusted source and adds a copy of it after the others. It
// raises LastID to the node's last entry; the caller sets the stream's counters after the last node.
func (s *Stream) RestoreNode(base ID, lp []byte) error {
	if err := listpack.Validate(lp); err != nil {
		return fmt.Errorf("stream node %v: %w", base, err)
	}
	n := node{lp: lp}
	if err := n.checkLayout(); err != nil {
		return fmt.Errorf("stream node %v: %w", base, err)
	}
	if s.nodes.len > 0 && !s.lastID.Less(base) {
		return fmt.Errorf("stream node %v: does not come after the entry %v", base, s.lastID)
	}
	last := s.lastID
	for w := n.walk(base); w.next(); last = w.ID {
		if w.ID.Less(base) || !last.Less(w.ID) {
			return fmt.Errorf("stream node %v: the entry %v is out of order", base, w.ID)
		}
	}
	s.addNode(base, slices.Clone(lp))
	live, _ := n.counts()
	s.length += int64(live)
	s.lastID = last
	if live > 0 {
		s.firstID, s.newestID = s.edgeID(false), s.edgeID(true)
	}
	return nil
}

// checkLayout makes sure that walkers can trust the node.
func (n *node) checkLayout() error {
	r := layoutReader{lp: n.lp, at: n.lp.First()}
	live, deleted, headerFields := r.count(), r.count(), r.count()
	r.skip(headerFields)
	if r.count() != 0 || r.failed || live+deleted == 0 {
		return errors.New("malformed header")
	}
	for r.at != n.lp.End() {
		start := r.at
		flags := r.integer()
		if flags&^(flagDeleted|flagSameFields) != 0 || r.at-start != intElement(flags).Size() {
			return errors.New("malformed entry flags")
		}
		r.integer()
		r.integer()
		body, items := headerFields, 3+headerFields
		if flags&flagSameFields == 0 {
			body = 2 * r.count()
			items = 4 + body
		}
		if r.skip(body); r.integer() != items || r.failed {
			return errors.New("malformed entry")
		}
		if flags&flagDeleted != 0 {
			deleted--
		} else {
			live--
		}
	}
	if live != 0 || deleted != 0 {
		return errors.New("the header miscounts the entries")
	}
	return nil
}

// A layoutReader reads a valid listpack that may not be a valid node. A failure is sticky.
type layoutReader struct {
	lp     listpack.Listpack
	at     int
	failed bool
}

func (r *layoutReader) integer() int {
	if r.at == r.lp.End() {
		r.failed = true
		return 0
	}
	e, next := r.lp.Read(r.at)
	n, ok := e.Int()
	r.at, r.failed = next, r.failed || !ok
	return int(n)
}

func (r *layoutReader) count() int {
	n := r.integer()
	if n < 0 || n > len(r.lp) {
		r.failed = true
		return 0
	}
	return n
}

// skip may stop short at the end, where the integer that always follows will fail.
func (r *layoutReader) skip(n int) { r.at = r.lp.Skip(r.at, n) }
