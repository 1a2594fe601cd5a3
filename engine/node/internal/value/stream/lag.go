package stream

import "math"

// Unknown is the EntriesRead of a group whose place in the stream's history cannot be told, because
// it was put at an arbitrary ID or entries ahead of it were deleted.
const Unknown = -1

// OneMore advances a counter that clients can set to anything. It stops at the highest value, because
// a negative one would be refused in a dump file, and by a replica.
func OneMore(count int64) int64 { return min(count, math.MaxInt64-1) + 1 }

// Advance moves the group on to id, which must be that of the first entry after LastID.
func (g *Group) Advance(id ID) {
	if g.countsExactly() && !g.LastID.Less(g.stream.firstID) {
		g.EntriesRead = OneMore(g.EntriesRead)
	} else {
		g.EntriesRead = g.stream.addedUpTo(id)
	}
	g.LastID = id
}

// Lag returns the number of entries that are yet to be delivered, if the counters can tell.
func (g *Group) Lag() (lag int64, known bool) {
	s := g.stream
	switch {
	case s.length == 0:
		return 0, true
	case g.LastID.Less(s.firstID) && s.MaxDeletedID.Less(s.firstID):
		return s.length, true
	case g.countsExactly():
		return s.EntriesAdded - g.EntriesRead, true
	}
	read := s.addedUpTo(g.LastID)
	return s.EntriesAdded - read, read != Unknown
}

// countsExactly reports whether EntriesRead is known and no deletion lies ahead to spoil it.
func (g *Group) countsExactly() bool {
	deleted := g.stream.MaxDeletedID
	return g.EntriesRead != Unknown && (deleted.IsZero() || deleted.Less(g.LastID))
}

// addedUpTo returns how many entries were ever added at or below id. Without counting them, that is
// known only at the stream's end, and at its start if there are no gaps after it.
func (s *Stream) addedUpTo(id ID) int64 {
	switch {
	case id.Less(s.MaxDeletedID):
		return Unknown
	case id == s.lastID:
		return s.EntriesAdded
	case id == s.firstID && s.MaxDeletedID.Less(id):
		return s.EntriesAdded - s.length + 1
	}
	return Unknown
}
