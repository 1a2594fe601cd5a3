package engine

import (
	"slices"
	"sync/atomic"

	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

// A SlotMap says which nodes served each hash slot at one moment. It never changes, so any goroutine
// may read it without a lock. Callers must not modify what it returns.
type SlotMap struct {
	owners   [bus.Slots]uint16 // A position in shards plus one, or zero for none.
	shards   []Shard
	outdated chan struct{}
}

// A Shard is a primary that owns slots, with the replicas that are fit to serve reads.
type Shard struct {
	Primary  Node
	Replicas []Node // In the order of their ids.
	Slots    []SlotRange
}

// A SlotRange is a run of slots, with both its ends.
type SlotRange struct{ First, Last uint16 }

// String returns r as CLUSTER NODES shows it.
func (r SlotRange) String() string { return cluster.Range(r).String() }

// A Node is a server in a [SlotMap].
type Node struct {
	ID string
	// Addr is host:port, where the host is an IP address or a name, as the cluster prefers.
	Addr string
	// Failed says that the cluster has agreed that the node is down.
	Failed bool
}

// Shard returns the shard that serves a slot, or nil if none does.
func (m *SlotMap) Shard(slot uint16) *Shard {
	if position := m.owners[slot]; position != 0 {
		return &m.shards[position-1]
	}
	return nil
}

// Shards returns every shard, in the order of their first slots.
func (m *SlotMap) Shards() []Shard { return m.shards }

// Outdated is closed once a different map has taken this one's place.
func (m *SlotMap) Outdated() <-chan struct{} { return m.outdated }

func (m *SlotMap) equal(other *SlotMap) bool {
	return m.owners == other.owners && slices.EqualFunc(m.shards, other.shards, func(a, b Shard) bool {
		return a.Primary == b.Primary && slices.Equal(a.Replicas, b.Replicas)
	})
}

// A latestMap starts out as a map without shards. Any goroutine may load it, and one at a time publish.
type latestMap struct{ current atomic.Pointer[SlotMap] }

func (m *latestMap) load() *SlotMap {
	if m.current.Load() == nil {
		m.current.CompareAndSwap(nil, new(layout).slotMap())
	}
	return m.current.Load()
}

// publish makes l the current map, and reports whether that is a change.
func (m *latestMap) publish(l *layout) bool {
	old, next := m.load(), l.slotMap()
	if old.equal(next) {
		return false
	}
	m.current.Store(next)
	close(old.outdated)
	return true
}
