package cluster

import (
	"slices"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// maxNodes bounds the node table, handshakes included. It is one node for each slot, and keeps
// gossip about all of them within one frame. Beyond it MEET fails and gossip adds nobody.
const maxNodes = bus.Slots

// A peer is an entry in the node table: a member, or a node on its way to becoming one.
type peer struct {
	Node
	shown   *Node // A copy that views share for as long as it is current.
	owned   slotSpan
	offset  uint64 // Of its replication stream.
	dialect dialect
	signals bus.Signals
	refused bool // Our last dial was, and it has not answered since.

	// Joining.
	handshake
	whereabouts
	clusterTag uint64
	roster     uint64 // As of its last full heartbeat.
	briefing   briefing
	admission  uint64    // Its place in the order of admission, from 1.
	admittedAt time.Time // Zero if it came from nodes.conf.
	introducer *peer     // The Kith node whose gossip brought it, if any.
	announced  uint64    // The last revision of our own state that it was sent.

	// Links.
	out      *link   // The one we dialled.
	in       []*link // Those it dialled, oldest first.
	redialAt time.Time
	backoff  time.Duration

	// Liveness.
	pingSent time.Time // Of the oldest unanswered ping or dial. Zero if there is none.
	pongAt   time.Time
	heardAt  time.Time // Of its last frame of any kind.
	failedAt time.Time
	reports  []report

	// Elections.
	recorded     bool // It owns slots, and nodes.conf says so.
	recognisesUs bool // It has said the same of us since we were elected.
	votedForUsAt time.Time
	heir         *peer     // The replica of its that we last voted for,
	heirAt       time.Time // and when we first did.
}

// isMember reports whether p has finished joining. Only members are believed, saved and gossiped.
func (p *peer) isMember() bool { return p.joinBy.IsZero() }

// isVoter reports whether p counts toward majorities.
func (p *peer) isVoter() bool { return p.Slots > 0 }

func (p *peer) isFailing() bool { return p.has(bus.FlagSuspect | bus.FlagFailed) }

func (p *peer) isConnected() bool { return p.out != nil && p.out.connected }

// String names p in the log.
func (p *peer) String() string {
	if p.Nodename != "" {
		return p.ID.String() + " (" + p.Nodename + ")"
	}
	return p.ID.String()
}

// everyone yields this node and then its peers.
func (s *State) everyone(yield func(*peer) bool) {
	if !yield(s.myself) {
		return
	}
	for _, p := range s.peers {
		if !yield(p) {
			return
		}
	}
}

// member returns the member with the given id, which may be this node, or nil.
func (s *State) member(id bus.ID) *peer {
	if p := s.byID[id]; p != nil && p.isMember() {
		return p
	}
	return nil
}

func (s *State) isFull() bool { return len(s.byID) >= maxNodes }

// add enters n in the table, not yet as a member, and dials it.
func (s *State) add(n Node) *peer {
	n.Shard = s.newID() // Until it tells us. Redis 7 never does.
	p := &peer{Node: n, handshake: handshake{joinBy: s.now.Add(s.cfg.handshakeTimeout())}}
	s.peers, s.byID[p.ID] = append(s.peers, p), p
	s.tendAt.by(p.joinBy)
	s.touched()
	s.dial(p)
	return p
}

// remove takes p out of the table, with its links and its slots.
func (s *State) remove(p *peer) {
	s.peers = without(s.peers, p)
	delete(s.byID, p.ID)
	s.fileUnder(p, bus.ID{})
	s.failAttempt(p, CauseWithdrawn)
	for len(p.in) > 0 {
		s.closeLink(p.in[0])
	}
	if p.out != nil {
		s.closeLink(p.out)
	}
	if !p.isMember() {
		s.touched()
		return
	}
	s.digests.others -= p.hash()
	s.freeSlots(p)
	s.abandonMigrations(p)
	s.changed()
}

// without deletes x from list. What was added last tends to leave first, so it looks from the end.
func without[T comparable](list []T, x T) []T {
	for i, y := range slices.Backward(list) {
		if x == y {
			return slices.Delete(list, i, i+1)
		}
	}
	return list
}
