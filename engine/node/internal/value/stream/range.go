package stream

import "iter"

// Get returns the entry with the given ID.
func (s *Stream) Get(id ID) (Entry, bool) {
	base, n, found := s.nodes.floor(id)
	if !found {
		return Entry{}, false
	}
	w := n.walkFrom(base, id, s.lastID)
	found = w.next() && w.ID == id && !w.deleted()
	return w.Entry, found
}

// A Span is the IDs from Start to End inclusive.
type Span struct {
	Start, End ID
	Reverse    bool // Newest first.
}

// Everything returns the span of all IDs.
func Everything() Span { return Span{End: MaxID()} }

// Entries yields the entries in a span. Groups may change meanwhile; entries may not.
func (s *Stream) Entries(span Span) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		if span.Reverse {
			s.descend(span.Start, span.End, yield)
		} else {
			s.ascend(span.Start, span.End, yield)
		}
	}
}

// edgeID returns the ID of the oldest or the newest entry by looking for it, or zero.
func (s *Stream) edgeID(newest bool) ID {
	for e := range s.Entries(Span{End: MaxID(), Reverse: newest}) {
		return e.ID
	}
	return ID{}
}

func (s *Stream) ascend(start, end ID, yield func(Entry) bool) {
	if end.Less(start) || s.lastID.Less(start) {
		return
	}
	first, _, _ := s.nodes.floor(start)
	s.nodes.ascend(first, func(base ID, n node) bool {
		for w := n.walkFrom(base, start, s.lastID); w.next(); {
			if end.Less(w.ID) || !w.deleted() && !yield(w.Entry) {
				return false
			}
		}
		return true
	})
}

func (s *Stream) descend(start, end ID, yield func(Entry) bool) {
	s.nodes.descend(end, func(base ID, n node) bool {
		for w := n.walkBack(base); w.prev(); {
			if w.ID.Less(start) || !w.deleted() && !end.Less(w.ID) && !yield(w.Entry) {
				return false
			}
		}
		return true
	})
}
