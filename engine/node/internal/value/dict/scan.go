package dict

import "iter"

// cursorBits is how many leading bits of a hash a cursor holds: the longest prefix and a tag.
// Cursors thus survive clients that keep them in a double.
const cursorBits = 32 + tagBits

// All iterates over the keys and values. The table must not be written meanwhile.
func (d *Dict) All() iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		for i := 0; i < len(d.directory); {
			s := &d.segments[d.directory[i]]
			for _, sl := range s.slots {
				if sl != vacant && !yield(s.element(sl)) {
					return
				}
			}
			i += 1 << (d.depth - s.depth)
		}
	}
}

// Scan visits about count elements from cursor on, and returns the cursor at which to resume.
// A walk starts at cursor 0 and ends when Scan returns 0. The table may be written between
// calls, but not by visit.
//
// A cursor is a position in the order of hashes, which no split or merge disturbs. A walk
// therefore visits every element that is present throughout; a merge may make it repeat one.
func (d *Dict) Scan(cursor uint64, count int, visit func(key, value []byte)) (next uint64) {
	count = max(count, 1)
	for cursor < 1<<cursorBits {
		hash := cursor << (64 - cursorBits)
		s := d.segmentOf(hash)
		tag := s.tag(hash)
		for _, sl := range s.slots[s.seek(tag):] {
			if sl == vacant {
				continue
			}
			// A cursor cannot point between two elements with the same tag.
			if count <= 0 && sl.tag() != tag {
				return s.cursor(sl.tag())
			}
			tag = sl.tag()
			visit(s.element(sl))
			count--
		}
		cursor = s.cursor(1 << tagBits)
		if count <= 0 {
			break
		}
	}
	if cursor >= 1<<cursorBits {
		return 0
	}
	return cursor
}

// cursor returns the position at which a tag of s begins.
func (s *segment) cursor(tag uint32) uint64 {
	return (uint64(s.prefix)<<tagBits + uint64(tag)) << (cursorBits - tagBits - s.depth)
}

// Locator returns a number by which [Dict.Near] finds key again, in this table and its clones.
// It lets an index refer to an element without a copy of its key.
func (d *Dict) Locator(key []byte) uint64 { return d.hash(key) }

// Near iterates over the elements that have the given locator: rarely more than one. The table
// must not be written meanwhile.
func (d *Dict) Near(locator uint64) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		s := d.segmentOf(locator)
		tag := s.tag(locator)
		for _, sl := range s.slots[s.seek(tag):] {
			if sl == vacant || sl.tag() != tag {
				return
			}
			if d.hashOf(s, sl) == locator && !yield(s.element(sl)) {
				return
			}
		}
	}
}
