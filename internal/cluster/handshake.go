package cluster

import (
	"cmp"
	"errors"
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// A handshake between A, where the operator ran CLUSTER MEET, and B goes like this:
//
//	A → B  MEET   on A's link. B notes a handshake, and dials back.
//	A ← B  PONG   A learns B's id.
//	A ← B  PING   on B's link. A admits B.
//	A → B  PONG   B admits A.
//
// Any of these can be lost, and B may be a server that does nothing about it. So that both join
// or neither does, A repeats MEET on each new link, drops a B that never dials back, honours a
// PING that comes after it has given up (see invitation), and goes on sending MEET in place of
// PING whenever B has no link to it, until B has shown that it got the last PONG (see metAt).

const (
	// maxCallerHandshakes bounds the handshakes that strangers can start. Beyond it a MEET goes
	// unanswered and its link is closed.
	maxCallerHandshakes = 1024

	// invitationLifetime is long because a MEET cannot be taken back. It may sit in a kernel's
	// buffer, behind a partition or a frozen process, long after its handshake was given up.
	invitationLifetime = time.Hour
)

// ErrTooManyNodes means that the node table is full.
var ErrTooManyNodes = errors.New("too many nodes in the cluster")

// A handshake is how far a peer has come in joining, and who wanted it to.
type handshake struct {
	joinBy time.Time // When to give up on it. Zero for a member.
	metAt  time.Time // When we chose to send it MEET. Zero once it has shown that it knows us.
	// ordered says that an operator asked for the latest handshake, here or on a Kith node at the
	// other end. Redis and Valkey do not tell their operator's MEET from one that they repeat.
	ordered bool

	diagnosis Cause
	attempt   *Attempt // Nil unless a handshake is in progress.
	probe     *probe   // Nil for a peer in the node table.
}

// joining is what a State keeps about the nodes that it is looking for, or that may be looking for it.
type joining struct {
	clusterTag  uint64
	invitations []invitation
	attempts    []*Attempt // Oldest first.
	seeding     seeding
	search      search
	probes      []*peer
}

// isOrdered reports whether f is a MEET that the operator of a Kith node asked for.
func isOrdered(f *bus.Frame) bool { return f.Type == bus.Meet && f.Header.Signals&bus.Ordered != 0 }

// An invitation remembers a MEET that we sent for as long as its receiver may act on it.
type invitation struct {
	to      Address
	id      bus.ID // Zero until the MEET is answered.
	until   time.Time
	name    string
	ordered bool
}

// Meet starts a handshake with the node at ip, unless one is in progress.
func (s *State) Meet(now time.Time, ip netip.Addr, port, busPort uint16) error {
	s.now = now
	return s.meet(ByOperator, "", s.cfg.address(ip.WithZone("").String(), port, 0, busPort))
}

// meet takes the host name that led to an address, if any.
func (s *State) meet(origin Origin, name string, to Address) error {
	p, _ := s.findHandshake(to)
	if p == nil {
		if s.isFull() {
			return ErrTooManyNodes
		}
		p = s.startHandshake(to)
	}
	if origin == ByOperator || p.metAt.IsZero() {
		p.metAt, p.ordered, p.metAs = s.now, origin == ByOperator, cmp.Or(name, p.metAs)
		s.beginAttempt(p, origin)
	}
	return nil
}

// meetCaller starts our half of a stranger's handshake, and reports whether it could.
func (s *State) meetCaller(from Address, meet *bus.Frame) bool {
	p, byCallers := s.findHandshake(from)
	if p == nil && byCallers < maxCallerHandshakes && !s.isFull() {
		p = s.startHandshake(from)
		s.beginAttempt(p, ByCaller)
	}
	if p != nil && isOrdered(meet) {
		p.ordered = true
	}
	return p != nil
}

// findHandshake returns the handshake with an address, or else how many strangers have started.
func (s *State) findHandshake(with Address) (found *peer, byCallers int) {
	wanted, _ := s.cfg.portsOf(with)
	for _, p := range s.peers {
		if !p.has(bus.FlagHandshake) {
			continue
		}
		if port, _ := s.cfg.portsOf(p.Address); p.sameBus(with) && port == wanted {
			return p, 0
		}
		if p.metAt.IsZero() {
			byCallers++
		}
	}
	return nil, byCallers
}

func (s *State) startHandshake(with Address) *peer {
	return s.add(Node{ID: s.newID(), Flags: bus.FlagHandshake, Address: with})
}

// identify gives a handshake the id that answered it. It returns p if that made it a member.
func (s *State) identify(p *peer, h *bus.Header) *peer {
	if known := s.byID[h.Sender]; known != nil {
		s.merge(p, known)
		return nil
	}
	delete(s.byID, p.ID)
	p.ID, p.Flags = h.Sender, roleIn(h)
	s.byID[p.ID], p.attempt.Node, p.attempt.Detail = p, p.ID, ""
	s.touched()
	s.ponged(p)

	if s.bindCallers(p); !p.metAt.IsZero() && len(p.in) == 0 {
		s.invite(p)
		return nil
	}
	s.admit(p, nil)
	return p
}

// merge ends a handshake that has led to a node in the table.
func (s *State) merge(p, known *peer) {
	if known == s.myself {
		s.succeed(p, MetMyself, known.ID)
	} else {
		s.succeed(p, AlreadyMember, known.ID)
	}
	s.remove(p)
	s.withdrawInvitations(p)
	if known == s.myself {
		return
	}
	if !known.isConnected() {
		s.relocate(known, p.Address)
	}
	if len(known.in) == 0 && !p.metAt.IsZero() {
		known.metAt, known.ordered = p.metAt, p.ordered // It may have forgotten us.
	}
	if p.metAs != "" && p.metAs != known.metAs {
		known.metAs = p.metAs
		s.changed()
	}
}

// admit makes p a member. introducer is the member whose gossip named it, or nil after a handshake.
func (s *State) admit(p, introducer *peer) {
	s.admissions++
	p.joinBy, p.admission, p.admittedAt = time.Time{}, s.admissions, s.now
	s.peers = append(without(s.peers, p), p)
	s.digests.others += p.hash()
	s.seeding.hadMembers = true
	s.succeed(p, Joined, p.ID)
	s.withdrawInvitations(p)
	s.bindCallers(p)
	s.changed()
	s.introduceSoon()
	s.ping(p)

	if introducer == nil {
		// One member on disk is enough to find the rest after a crash. With none, we would come
		// back a stranger to nodes that go on counting us.
		if !slices.ContainsFunc(s.peers, func(other *peer) bool { return other != p && other.isMember() }) {
			s.SaveNow(s.now)
		}
		s.logf(slog.LevelInfo, "met node %v at %s", p, p.bus())
		return
	}
	if introducer.dialect.kith {
		p.introducer = introducer
	}
}

// abandon gives up on a node that did not finish joining in time.
func (s *State) abandon(p *peer) {
	s.failAttempt(p, p.obstacle())
	s.remove(p)
}

// turnAway gives up on a node that must not join, even late.
func (s *State) turnAway(p *peer, cause Cause) {
	s.failAttempt(p, cause)
	s.remove(p)
	s.withdrawInvitations(p)
}

// invite records that p was sent a MEET.
func (s *State) invite(p *peer) {
	s.withdrawInvitations(p)
	if p.isMember() || len(s.invitations) == maxNodes {
		return
	}
	inv := invitation{to: p.Address, until: s.now.Add(invitationLifetime), name: p.metAs, ordered: p.ordered}
	if !p.has(bus.FlagHandshake) {
		inv.id = p.ID
	}
	s.invitations = append(s.invitations, inv)
}

// withdrawInvitations drops those that concern p, and those that have lapsed.
func (s *State) withdrawInvitations(p *peer) {
	s.invitations = slices.DeleteFunc(s.invitations, func(inv invitation) bool {
		return inv.id == p.ID || inv.to.sameBus(p.Address) || s.now.After(inv.until)
	})
}

// invitedCaller returns a new peer for a stranger that is calling because we sent it MEET, or nil.
func (s *State) invitedCaller(h *bus.Header, from Address) *peer {
	i := slices.IndexFunc(s.invitations, func(inv invitation) bool {
		return !s.now.After(inv.until) && (inv.id == h.Sender || inv.id.IsZero() && inv.to.sameBus(from))
	})
	if i < 0 || s.isFull() {
		return nil
	}
	inv := s.invitations[i]
	var attempt *Attempt
	if overtaken, _ := s.findHandshake(inv.to); overtaken != nil {
		attempt, overtaken.attempt = overtaken.attempt, nil
		s.remove(overtaken)
	}
	p := s.add(Node{ID: h.Sender, Flags: roleIn(h), Address: from})
	p.metAt, p.ordered, p.metAs, p.attempt = s.now, inv.ordered, inv.name, attempt
	if inv.ordered {
		s.beginAttempt(p, ByOperator)
	} else {
		s.beginAttempt(p, BySeed)
	}
	return p
}

// callerHungUp tells a lost last PONG from a node that got it and was then told to forget us,
// which another MEET would undo. A node that answered us after it dialled, and hangs up before
// its handshake can have timed out, is the second kind.
func (s *State) callerHungUp(p *peer, l *link) {
	if p.pongAt.After(l.created) && s.now.Sub(p.metAt) < s.cfg.handshakeTimeout() {
		p.metAt = time.Time{}
	}
}
