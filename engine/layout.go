package engine

import (
	"maps"
	"net"
	"slices"

	"github.com/kithdb/kith/internal/bus"
)

// A layout is a cluster as one node describes it, or as several descriptions add up.
type layout struct {
	source string // The id of the node that described it.
	nodes  map[string]*layoutNode
	owners [bus.Slots]*layoutNode
}

// A layoutNode never changes once its layout is complete, so layouts may share it.
type layoutNode struct {
	Node
	epoch   uint64
	follows string // For a replica that is fit to serve reads, its primary's id.
}

// noAddress stands for an address that the cluster has lost. An empty host would reach this machine,
// whereas this name is reserved, and never resolves.
const noAddress = "no-address.invalid:0"

func (n *layoutNode) locate(host, port string) {
	if n.Addr = net.JoinHostPort(host, port); host == "" {
		n.Addr, n.Failed = noAddress, true
	}
}

func (l *layout) owns(id string, slot int) bool {
	return l.owners[slot] != nil && l.owners[slot].ID == id
}

func (l *layout) hasSlots() bool {
	return slices.ContainsFunc(l.owners[:], func(n *layoutNode) bool { return n != nil })
}

// overlaps reports whether the two have a node in common, and so describe the same cluster.
func (l *layout) overlaps(other *layout) bool {
	for id := range l.nodes {
		if other.nodes[id] != nil {
			return true
		}
	}
	return false
}

// merge returns l with whatever is newer in an answer. As in the cluster itself, a slot goes to the
// claim with the higher epoch. It goes to a lesser claim, or to nobody, only where released says so.
// The owners whose slots the answer disputed in vain are returned too: it is stale, or they are.
func (l *layout) merge(answer *layout, released func(owner *layoutNode, slot int) bool) (merged *layout, disputed []*layoutNode) {
	merged = &layout{nodes: maps.Clone(answer.nodes), owners: answer.owners}
	for slot, owner := range l.owners {
		claimant := answer.owners[slot]
		switch {
		case owner == nil:
		case claimant != nil && claimant.epoch > owner.epoch:
		case claimant != nil && claimant.epoch == owner.epoch && claimant.ID == owner.ID:
		case released(owner, slot):
		default:
			merged.owners[slot] = owner
			if !slices.Contains(disputed, owner) {
				disputed = append(disputed, owner)
			}
		}
	}
	if len(disputed) == 0 {
		return merged, nil
	}
	// A stale answer's addresses and roles are suspect too, unless they come with a higher epoch.
	for id, known := range l.nodes {
		if told := merged.nodes[id]; told == nil || told.epoch <= known.epoch {
			merged.nodes[id] = known
		}
	}
	for slot, owner := range merged.owners {
		if owner != nil {
			merged.owners[slot] = merged.nodes[owner.ID]
		}
	}
	return merged, disputed
}

func (l *layout) slotMap() *SlotMap {
	m := &SlotMap{outdated: make(chan struct{})}
	positions := map[string]uint16{}
	for first, next := 0, 0; first < bus.Slots; first = next {
		owner := l.owners[first]
		for next < bus.Slots && l.owners[next] == owner {
			next++
		}
		if owner == nil {
			continue
		}
		if positions[owner.ID] == 0 {
			m.shards = append(m.shards, Shard{Primary: owner.Node})
			positions[owner.ID] = uint16(len(m.shards))
		}
		position := positions[owner.ID]
		shard := &m.shards[position-1]
		shard.Slots = append(shard.Slots, SlotRange{First: uint16(first), Last: uint16(next - 1)})
		for slot := first; slot < next; slot++ {
			m.owners[slot] = position
		}
	}
	for _, id := range slices.Sorted(maps.Keys(l.nodes)) {
		if n := l.nodes[id]; positions[n.follows] != 0 && positions[id] == 0 && !n.Failed {
			shard := &m.shards[positions[n.follows]-1]
			shard.Replicas = append(shard.Replicas, n.Node)
		}
	}
	return m
}
