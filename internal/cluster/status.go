package cluster

import (
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// Stats are the figures of CLUSTER INFO.
type Stats struct {
	Health                                   Health
	SlotsAssigned, SlotsSuspect, SlotsFailed int
	Nodes, Voters                            int
	CurrentEpoch                             uint64
	MyEpoch                                  uint64 // For a replica, its primary's.
	Sent, Received                           [bus.Types]uint64
}

// Stats returns the current figures.
func (s *State) Stats() Stats {
	st := Stats{
		Health: s.health.verdict, Nodes: len(s.byID), Voters: s.voters,
		CurrentEpoch: s.currentEpoch, MyEpoch: s.shardEpoch(&s.myself.Node),
		Sent: s.sent, Received: s.received,
	}
	for p := range s.everyone {
		st.SlotsAssigned += p.Slots
		if p.has(bus.FlagFailed) {
			st.SlotsFailed += p.Slots
		} else if p.has(bus.FlagSuspect) {
			st.SlotsSuspect += p.Slots
		}
	}
	return st
}

// shardEpoch is the epoch shown for p: a replica goes by its primary's.
func (s *State) shardEpoch(p *Node) uint64 {
	if primary := s.member(p.Primary); primary != nil {
		return primary.Epoch
	}
	return p.Epoch
}

// LinkInfo describes an open link to or from a node in the table.
type LinkInfo struct {
	ID      LinkID
	Node    bus.ID
	Dialled bool
	Created time.Time
}

// Links returns the open links, other than strangers'.
func (s *State) Links() []LinkInfo {
	links := make([]LinkInfo, 0, len(s.links))
	for _, p := range s.peers {
		if p.isConnected() {
			links = append(links, LinkInfo{p.out.id, p.ID, true, p.out.created})
		}
		for _, l := range p.in {
			links = append(links, LinkInfo{l.id, p.ID, false, l.created})
		}
	}
	return links
}

// Offset returns the replication offset that a node last announced, or zero.
func (s *State) Offset(id bus.ID) uint64 {
	if p := s.byID[id]; p != nil {
		return p.offset
	}
	return 0
}

// FailureReports returns how many other voters currently report a node as failing.
func (s *State) FailureReports(now time.Time, id bus.ID) (int, error) {
	s.now = now
	p := s.byID[id]
	if p == nil {
		return 0, ErrUnknownNode
	}
	return s.countReports(p), nil
}
