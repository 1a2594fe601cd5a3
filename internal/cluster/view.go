package cluster

import (
	"iter"
	"maps"
	"math/bits"
	"slices"
	"strconv"

	"github.com/cespare/xxhash/v2"

	"github.com/kithdb/kith/internal/bus"
)

// A View is the cluster as one node saw it at one moment. It never changes, so any goroutine may
// read it without a lock. Callers must not modify the nodes that it returns.
type View struct {
	health Health
	nodes  []*Node // Myself, the other owners of slots, and the rest.
	// owners and byID hold positions in nodes plus one, and zero for none. That keeps a view
	// small and gives the garbage collector nothing to scan in them.
	owners *[bus.Slots]uint16
	byID   []uint16 // Open addressing by xxhash, at most half full.
	open   openSlots

	handover Handover
	stray    bool
}

// Health says whether the cluster serves keys, and if not, why.
type Health uint8

// The states of health.
const (
	Up         Health = iota
	Uncovered         // Full coverage is required, and a slot has no owner or a failed one.
	Minority          // This node cannot reach a majority of the primaries that own slots.
	Rejoining         // This node was away, and does not yet know whether its slots are still its own.
	Recovering        // This node has restarted, and its replicas may have data that it lacks. It must not feed them.
	Stuck             // This node's commands have stopped for so long that it asks to be replaced.
)

// String describes h in a few words.
func (h Health) String() string {
	return [...]string{"up", "not every slot is served", "in a minority", "rejoining", "recovering", "stuck"}[h]
}

// Health returns the state of the cluster.
func (v *View) Health() Health { return v.health }

// Myself returns the node whose view this is.
func (v *View) Myself() *Node { return v.nodes[0] }

// Owner returns the primary that serves slot, or nil. For a slot of this node's, the result
// equals [View.Myself].
func (v *View) Owner(slot uint16) *Node { return v.at(v.owners[slot]) }

// Node returns the node with the given id, or nil.
func (v *View) Node(id bus.ID) *Node { return v.at(*v.bucket(id)) }

// Len returns the number of nodes, counting this one and handshakes in progress.
func (v *View) Len() int { return len(v.nodes) }

// Nodes yields every node, this one first.
func (v *View) Nodes() iter.Seq[*Node] { return slices.Values(v.nodes) }

// A Range is the slots from First to Last, both included.
type Range struct{ First, Last uint16 }

// String returns r as CLUSTER NODES shows it.
func (r Range) String() string {
	if r.First == r.Last {
		return strconv.Itoa(int(r.First))
	}
	return strconv.Itoa(int(r.First)) + "-" + strconv.Itoa(int(r.Last))
}

// Ranges yields each run of slots that have one owner, in ascending order.
func (v *View) Ranges() iter.Seq2[Range, *Node] {
	return func(yield func(Range, *Node) bool) {
		for first, next := 0, 0; first < bus.Slots; first = next {
			position := v.owners[first]
			for next < bus.Slots && v.owners[next] == position {
				next++
			}
			if position != 0 && !yield(Range{uint16(first), uint16(next - 1)}, v.at(position)) {
				return
			}
		}
	}
}

func (v *View) at(position uint16) *Node {
	if position == 0 {
		return nil
	}
	return v.nodes[position-1]
}

// bucket returns the entry of byID that holds id, or the empty one where it belongs.
func (v *View) bucket(id bus.ID) *uint16 {
	for i := xxhash.Sum64(id[:]); ; i++ {
		b := &v.byID[i&uint64(len(v.byID)-1)]
		if *b == 0 || v.at(*b).ID == id {
			return b
		}
	}
}

// A slotMap is the bulk of a view. Views share it for as long as no slot changes hands.
type slotMap struct {
	owners *[bus.Slots]uint16
	first  []*peer // The nodes at the positions that owners refers to.
}

// View returns the cluster as this node now sees it.
func (s *State) View() *View {
	if s.view != nil {
		return s.view
	}
	if s.slotMap == nil {
		s.slotMap = s.mapSlots()
	}
	v := &View{
		health: s.health.verdict, handover: s.handover.public(), owners: s.slotMap.owners, open: maps.Clone(s.migrations.open),
		stray: s.stray,
		nodes: make([]*Node, 0, len(s.byID)), byID: make([]uint16, 2<<bits.Len(uint(len(s.byID)))),
	}
	add := func(p *peer) {
		if p.shown == nil || *p.shown != p.Node {
			p.shown = new(p.Node)
		}
		v.nodes = append(v.nodes, p.shown)
		*v.bucket(p.ID) = uint16(len(v.nodes))
	}
	for _, p := range s.slotMap.first {
		add(p)
	}
	for _, p := range s.peers {
		if !p.isVoter() {
			add(p)
		}
	}
	s.view = v
	return v
}

func (s *State) mapSlots() *slotMap {
	m := &slotMap{owners: new([bus.Slots]uint16), first: []*peer{s.myself}}
	for p := range s.everyone {
		if !p.isVoter() {
			continue
		}
		if p != s.myself {
			m.first = append(m.first, p)
		}
		for r := range p.owned.ranges {
			for slot := r.First; slot <= r.Last; slot++ {
				m.owners[slot] = uint16(len(m.first))
			}
		}
	}
	return m
}
