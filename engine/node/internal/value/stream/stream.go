// Package stream holds the stream type: a log of entries in order of their IDs, and the consumer
// groups that read it.
//
// Entries are packed into nodes of Redis's layout (node.go), so a snapshot can copy them and
// approximate trimming stops where Redis's does. Nodes, groups, consumers and pending entries are
// all kept in one kind of copy-on-write tree (tree.go). The package reads no clock and no settings.
package stream

import (
	"slices"

	"github.com/kithdb/kith/engine/node/internal/store"
)

// A Stream is a log of entries with its consumer groups. The zero Stream is empty.
type Stream struct {
	// These outlive the entries that they describe.
	MaxDeletedID ID    // The greatest ID that Delete removed. Trimming does not count.
	EntriesAdded int64 // How many entries the stream has ever had.

	nodes    tree[ID, node]
	length   int64
	firstID  ID
	newestID ID
	lastID   ID
	groups   tree[name, *Group]
	bytes    int // Of nodes, groups, consumers and pending entries.
}

// What each part costs beyond its variable bytes, including its share of the trees that hold it.
const (
	streamBytes   = 256
	nodeBytes     = 64
	groupBytes    = 480
	consumerBytes = 288
	pendingBytes  = 64
)

// maxNodeBytes bounds a node whatever the settings say, and so bounds an entry. It is Redis's bound.
const maxNodeBytes = 1 << 30

// NodeLimits say when a node is full. Zero means no limit.
type NodeLimits struct{ Bytes, Entries int64 }

// Open returns the stream that e holds, or nil if it holds none.
func Open(e *store.Entry) *Stream {
	s, _ := e.Object().(*Stream)
	return s
}

// Size returns about how many bytes the stream holds.
func (s *Stream) Size() int { return streamBytes + s.bytes }

// Len returns the number of entries.
func (s *Stream) Len() int64 { return s.length }

// FirstID returns the ID of the oldest entry, or zero if there is none.
func (s *Stream) FirstID() ID { return s.firstID }

// NewestID returns the ID of the newest entry, or zero if there is none.
func (s *Stream) NewestID() ID { return s.newestID }

// LastID returns the ID that a new entry must exceed. Its own entry may be gone.
func (s *Stream) LastID() ID { return s.lastID }

// SetLastID changes LastID to an ID that is not below that of any entry.
func (s *Stream) SetLastID(id ID) {
	s.lastID = id
	// Deleted entries above id have to go for good, or later entries would be out of order.
	for s.nodes.len > 0 {
		base, tail := s.nodes.last()
		if !id.Less(tail.lastID(base)) {
			return
		}
		if live, _ := tail.counts(); live > 0 {
			s.editNode(base, func(n *node) { n.dropDeletedAbove(base, id) })
			return
		}
		s.removeNode(base)
	}
}

// Shape returns the number of nodes, and the number of pages in the tree that indexes them.
func (s *Stream) Shape() (nodes, pages int) { return s.nodes.len, s.nodes.pages }

// Clone returns an independent copy. Entries and pending lists are shared until either side writes
// them, so it costs a step for each group and consumer only.
func (s *Stream) Clone() store.Object {
	clone := *s
	clone.nodes = s.nodes.clone()
	clone.groups = tree[name, *Group]{}
	for g := range s.Groups() {
		clone.groups.set(g.Name, g.clone(&clone))
	}
	return &clone
}

// Append adds an entry of alternating fields and values. Its ID must be greater than LastID.
// It returns false, and does nothing, if they exceed 1 GiB together.
func (s *Stream) Append(id ID, pairs [][]byte, limits NodeLimits) bool {
	size := 0
	for _, text := range pairs {
		size += len(text)
	}
	if size > maxNodeBytes {
		return false
	}
	base := s.tailWithRoom(id, pairs, size, limits)
	s.editNode(base, func(n *node) { n.append(base, id, pairs) })
	if s.length == 0 {
		s.firstID = id
	}
	s.length++
	s.EntriesAdded = OneMore(s.EntriesAdded)
	s.lastID, s.newestID = id, id
	return true
}

// tailWithRoom returns the base ID of the node that takes the next entry, starting one if need be.
func (s *Stream) tailWithRoom(id ID, pairs [][]byte, size int, limits NodeLimits) ID {
	var spare []byte
	if s.nodes.len > 0 {
		base, tail := s.nodes.last()
		if !tail.isFull(size, limits) {
			return base
		}
		// The full node moves to a buffer of its exact size, and the next inherits the grown one.
		if cap(tail.lp) <= maxSpareBytes {
			s.editNode(base, func(n *node) { spare, n.lp = n.lp, slices.Clone(n.lp) })
		}
	}
	s.addNode(id, startNode(spare, pairs))
	return id
}

// maxSpareBytes keeps one huge entry from being copied again, and its buffer from being kept.
const maxSpareBytes = 64 << 10

func (n *node) isFull(incoming int, limits NodeLimits) bool {
	if limits.Bytes == 0 || limits.Bytes > maxNodeBytes {
		limits.Bytes = maxNodeBytes
	}
	live, deleted := n.counts()
	return int64(len(n.lp)+incoming) >= limits.Bytes || limits.Entries > 0 && int64(live+deleted) >= limits.Entries
}

func (s *Stream) addNode(base ID, lp []byte) {
	s.nodes.set(base, node{lp: lp, generation: s.nodes.generation})
	s.bytes += nodeBytes + cap(lp)
}

// editNode lets edit write the node at base, and accounts for its change in size.
func (s *Stream) editNode(base ID, edit func(*node)) {
	n := s.nodes.edit(base)
	s.bytes -= cap(n.lp)
	if n.generation != s.nodes.generation {
		n.lp, n.generation = slices.Clone(n.lp), s.nodes.generation
	}
	edit(n)
	s.bytes += cap(n.lp)
}

func (s *Stream) removeNode(base ID) {
	n, _ := s.nodes.remove(base)
	live, _ := n.counts()
	s.length -= int64(live)
	s.bytes -= nodeBytes + cap(n.lp)
}
