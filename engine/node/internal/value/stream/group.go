package stream

import (
	"bytes"
	"iter"
	"slices"
)

// A name orders groups and consumers.
type name []byte

func (n name) search(sorted []name) (int, bool) {
	return slices.BinarySearchFunc(sorted, n, func(a, b name) int { return bytes.Compare(a, b) })
}

// A serial stands for a consumer in its group's pending list, which so holds no pointers and can be
// shared with a clone.
type serial uint64

func (n serial) search(sorted []serial) (int, bool) { return slices.BinarySearch(sorted, n) }

// A Group hands each entry to one of its consumers, and remembers it until it is acknowledged.
type Group struct {
	Name        []byte // Read-only.
	LastID      ID     // Entries above it are yet to be delivered.
	EntriesRead int64  // How many entries the stream had ever had when LastID was added, or Unknown.

	stream     *Stream
	pending    tree[ID, delivery]
	consumers  tree[name, *Consumer]
	bySerial   tree[serial, *Consumer]
	nextSerial serial
}

// A Consumer is a named reader in a group. Times are in Unix milliseconds.
type Consumer struct {
	Name     []byte // Read-only.
	SeenAt   int64  // When it last tried to read or claim.
	ActiveAt int64  // When it last succeeded, or Never.

	serial  serial
	pending tree[ID, struct{}]
}

// Never is the ActiveAt of a consumer that has not received anything.
const Never = -1

// Group returns the group with the given name, or nil.
func (s *Stream) Group(name []byte) *Group {
	g, _ := s.groups.get(name)
	return g
}

// GroupCount returns the number of groups.
func (s *Stream) GroupCount() int { return s.groups.len }

// Groups yields the groups in order of name.
func (s *Stream) Groups() iter.Seq[*Group] {
	return func(yield func(*Group) bool) {
		s.groups.ascend(nil, func(_ name, g *Group) bool { return yield(g) })
	}
}

// CreateGroup adds a group and returns it, or returns nil if the name is taken.
func (s *Stream) CreateGroup(name []byte, lastID ID, entriesRead int64) *Group {
	if s.Group(name) != nil {
		return nil
	}
	g := &Group{Name: bytes.Clone(name), LastID: lastID, EntriesRead: entriesRead, stream: s}
	s.groups.set(g.Name, g)
	s.bytes += groupBytes + len(name)
	return g
}

// DestroyGroup removes a group with all that it holds, and reports whether there was one.
func (s *Stream) DestroyGroup(name []byte) bool {
	g, found := s.groups.remove(name)
	if !found {
		return false
	}
	s.bytes -= groupBytes + len(name) + pendingBytes*g.pending.len
	for c := range g.Consumers() {
		s.bytes -= consumerBytes + len(c.Name)
	}
	return true
}

func (g *Group) clone(owner *Stream) *Group {
	clone := &Group{
		Name: g.Name, LastID: g.LastID, EntriesRead: g.EntriesRead,
		stream: owner, pending: g.pending.clone(), nextSerial: g.nextSerial,
	}
	for c := range g.Consumers() {
		twin := *c
		twin.pending = c.pending.clone()
		clone.index(&twin)
	}
	return clone
}

func (g *Group) index(c *Consumer) {
	g.consumers.set(c.Name, c)
	g.bySerial.set(c.serial, c)
}

// Consumer returns the consumer with the given name, or nil.
func (g *Group) Consumer(name []byte) *Consumer {
	c, _ := g.consumers.get(name)
	return c
}

// ConsumerCount returns the number of consumers.
func (g *Group) ConsumerCount() int { return g.consumers.len }

// Consumers yields the consumers in order of name.
func (g *Group) Consumers() iter.Seq[*Consumer] {
	return func(yield func(*Consumer) bool) {
		g.consumers.ascend(nil, func(_ name, c *Consumer) bool { return yield(c) })
	}
}

// EnsureConsumer returns the consumer with the given name, creating it at the time now if need be.
func (g *Group) EnsureConsumer(name []byte, now int64) (c *Consumer, created bool) {
	if c := g.Consumer(name); c != nil {
		return c, false
	}
	c = &Consumer{Name: bytes.Clone(name), SeenAt: now, ActiveAt: Never, serial: g.nextSerial}
	g.nextSerial++
	g.index(c)
	g.stream.bytes += consumerBytes + len(name)
	return c, true
}

// DeleteConsumer removes a consumer and forgets the entries that were pending for it.
func (g *Group) DeleteConsumer(c *Consumer) {
	c.pending.ascend(ID{}, func(id ID, _ struct{}) bool {
		g.pending.remove(id)
		return true
	})
	g.consumers.remove(c.Name)
	g.bySerial.remove(c.serial)
	g.stream.bytes -= consumerBytes + len(c.Name) + pendingBytes*c.pending.len
}
