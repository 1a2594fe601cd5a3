package stream

// Delete removes the entry with the given ID, and reports whether there was one.
func (s *Stream) Delete(id ID) bool {
	e, found := s.Get(id)
	if !found {
		return false
	}
	base, n, _ := s.nodes.floor(id)
	if live, _ := n.counts(); live == 1 {
		s.removeNode(base)
	} else {
		s.editNode(base, func(n *node) {
			n.markDeleted(&e)
			n.addCounts(-1, 1)
		})
		s.length--
	}
	if s.MaxDeletedID.Less(id) {
		s.MaxDeletedID = id
	}
	if id == s.firstID {
		s.firstID = s.edgeID(false)
	}
	if id == s.newestID {
		s.newestID = s.edgeID(true)
	}
	return true
}

// A Trim says which of the oldest entries to remove.
type Trim struct {
	ByID   bool  // Whether MinID applies, or else MaxLen.
	MinID  ID    // Remove the entries below it.
	MaxLen int64 // Remove all but this many.

	Approximate bool  // Remove whole nodes only.
	Limit       int64 // Remove no node that would bring the total above this. Zero means no limit.
}

// Trim removes entries from the head, and returns how many.
func (s *Stream) Trim(t Trim) int64 {
	before := s.length
	for s.nodes.len > 0 && (t.ByID || s.length > t.MaxLen) {
		base, head := s.nodes.first()
		live, _ := head.counts()
		if t.Limit > 0 && before-s.length+int64(live) > t.Limit {
			break
		}
		if t.ByID && head.lastID(base).Less(t.MinID) || !t.ByID && s.length-int64(live) >= t.MaxLen {
			s.removeNode(base)
			continue
		}
		if !t.Approximate {
			s.editNode(base, func(n *node) { s.trimWithin(n, base, t) })
		}
		break
	}
	if s.length != before {
		s.firstID = s.edgeID(false)
	}
	if s.length == 0 {
		s.newestID = ID{}
	}
	return before - s.length
}

// trimWithin always stops short of the node's last entry: otherwise the whole node would have gone.
func (s *Stream) trimWithin(n *node, base ID, t Trim) {
	removed := 0
	for w := n.walk(base); w.next() && (t.ByID && w.ID.Less(t.MinID) || !t.ByID && s.length > t.MaxLen); {
		if !w.deleted() {
			n.markDeleted(&w.Entry)
			removed++
			s.length--
		}
		n.trimmed += w.end - w.start
	}
	n.addCounts(-removed, removed)
}
