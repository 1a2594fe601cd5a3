package cluster

import (
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

const (
	// maxStrangers bounds the accepted links that no member has claimed. Beyond it the oldest is
	// closed, so that idle connections cannot shut out a node that wants to join.
	maxStrangers = 1024

	// maxStrangerFrameBytes has room for a PING or MEET from the largest cluster. A stranger that
	// begins a longer frame has its link closed.
	maxStrangerFrameBytes = 256 << 10

	// maxLinksFromPeer bounds the links that one member may hold to us. It has one, and for a
	// moment also a handshake's, or one that died unnoticed. Beyond it the oldest is closed.
	maxLinksFromPeer = 3

	// A broken link is redialled at once, and then at intervals that double from minBackoff.
	// A node that returns dials us, which ends the wait, so maxBackoff delays little.
	minBackoff          = 10 * time.Millisecond
	maxBackoff          = time.Second
	maxHandshakeBackoff = 100 * time.Millisecond
)

// A LinkID names a connection on the bus. It is never used twice.
type LinkID uint64

// A link is one connection. Each pair of nodes has two: a node pings on the one that it dialled.
type link struct {
	id        LinkID
	peer      *peer // Nil while a stranger holds it.
	dialled   bool
	connected bool
	created   time.Time
	conversation
	applicant bus.ID // Who is at the other end, if that is no member.

	// Dialled links only.
	recognised bool // The peer has tied the link to us, so frames on it need not name us.

	// Accepted links only.
	localIP, remoteIP string
	caller            bus.ID    // Whom a stranger claims to be.
	heardAt           time.Time // When a stranger last spoke.
	spoken            bool      // The peer has sent a frame.
	introduced        uint64    // The last admission that the peer was told about on it.
	owed              bool      // Send a heartbeat, even if there is no news.
}

// Accept reports a connection to the bus port, and names it.
func (s *State) Accept(now time.Time, local, remote netip.Addr) LinkID {
	s.now = now
	if len(s.strangers) == maxStrangers {
		s.closeLink(s.strangers[0])
	}
	l := s.newLink()
	l.connected, l.heardAt = true, now
	l.localIP, l.remoteIP = ipText(local), ipText(remote)
	s.strangers = append(s.strangers, l)
	s.tendAt.by(s.strangerDeadline(l))
	return l.id
}

// Connected reports that a [Dial] succeeded.
func (s *State) Connected(now time.Time, id LinkID) {
	s.now = now
	if l := s.links[id]; l != nil && l.dialled {
		l.connected = true
		s.ping(l.peer)
	}
}

// Closed reports that a link broke, or that a [Dial] failed.
func (s *State) Closed(now time.Time, id LinkID) {
	s.now = now
	l := s.links[id]
	if l == nil {
		return
	}
	s.dropLink(l)
	switch p := l.peer; {
	case l.dialled:
		limit := max(min(s.cfg.NodeTimeout/8, maxBackoff), minBackoff)
		if !p.isMember() {
			limit = maxHandshakeBackoff
		}
		if p.refused && p.isFailing() {
			p.backoff = limit // Its process is gone, and will call when it is back.
		}
		p.redialAt = now.Add(p.backoff)
		p.backoff = min(max(2*p.backoff, minBackoff), limit)
		s.tendAt.by(p.redialAt)
	case p != nil:
		s.callerHungUp(p, l)
		s.introduceSoon() // What l carried may be lost, and an older link may take over.
	}
}

// MaxFrameBytes returns the size of the largest frame worth gathering from a link. Only members
// have reason to send large ones.
func (s *State) MaxFrameBytes(id LinkID) int {
	switch l := s.links[id]; {
	case l == nil || l.peer == nil:
		return maxStrangerFrameBytes
	case l.peer.isMember():
		return bus.MaxFrameBytes
	}
	return bus.MaxControlBytes
}

func ipText(ip netip.Addr) string { return ip.Unmap().WithZone("").String() }

func (s *State) newLink() *link {
	s.lastLink++
	l := &link{id: s.lastLink, created: s.now}
	s.links[l.id] = l
	return l
}

func (s *State) dial(p *peer) {
	p.out = s.newLink()
	p.out.peer, p.out.dialled = p, true
	s.out.Dial = append(s.out.Dial, Dial{p.out.id, p.bus()})
	s.awaitPong(p) // A node that cannot be dialled fails like one that does not answer.
	s.searchSoon(p)
}

func (s *State) closeLink(l *link) {
	s.dropLink(l)
	if i := slices.IndexFunc(s.out.Dial, func(d Dial) bool { return d.Link == l.id }); i >= 0 {
		s.out.Dial = slices.Delete(s.out.Dial, i, i+1) // The driver never heard of it.
		return
	}
	s.out.Close = append(s.out.Close, l.id)
}

func (s *State) dropLink(l *link) {
	delete(s.links, l.id)
	l.connected = false
	switch {
	case l.dialled:
		l.peer.out = nil
	case l.peer != nil:
		l.peer.in = without(l.peer.in, l)
	default:
		s.strangers = without(s.strangers, l)
	}
}

// bind gives an accepted link to the peer that dialled it.
func (s *State) bind(l *link, p *peer) {
	if len(p.in) == maxLinksFromPeer {
		s.closeLink(p.in[0])
	}
	s.strangers = without(s.strangers, l)
	l.peer, p.in = p, append(p.in, l)
	// If this link is the peer's half of our handshake, it takes nothing but our id from the
	// first PONG. A second spares it the wait for its next ping.
	l.owed = !p.metAt.IsZero()
	s.introduceSoon()
	if p.out == nil && !p.has(bus.FlagNoAddress) {
		s.dial(p) // It is evidently up.
	}
}

// bindCallers gives p the links on which it called before we knew it.
func (s *State) bindCallers(p *peer) {
	for i := 0; i < len(s.strangers); {
		if l := s.strangers[i]; l.caller == p.ID {
			s.bind(l, p)
		} else {
			i++
		}
	}
}

// bestLink returns the link on which to tell p something unasked, or nil. It prefers one that p
// dialled, which shows that p knows us and will listen.
func (p *peer) bestLink() *link {
	switch {
	case len(p.in) > 0:
		return p.in[len(p.in)-1]
	case p.isConnected():
		return p.out
	}
	return nil
}

// relocate moves p to a new address.
func (s *State) relocate(p *peer, to Address) {
	if p.Address == to {
		return
	}
	moved := p.IP != to.IP || p.BusPort != to.BusPort
	p.Address = to
	p.Flags &^= bus.FlagNoAddress
	s.changed()
	if moved {
		s.logf(slog.LevelInfo, "node %v is now at %s", p, p.bus())
		if p.out != nil {
			s.closeLink(p.out)
		}
		s.dial(p)
	}
}

// loseAddress deals with another node answering at p's address. Clients must not be sent there,
// and p cannot be gossiped about without an address, so each node fails it for itself.
func (s *State) loseAddress(p *peer) {
	s.logf(slog.LevelWarn, "another node answers at %s, so node %v has no address until it calls", p.bus(), p)
	s.closeLink(p.out)
	p.formerBusPort, p.Address = p.BusPort, Address{}
	s.searchSoon(p)
	p.Flags |= bus.FlagNoAddress
	s.markFailed(p)
}

func (s *State) strangerDeadline(l *link) time.Time {
	return l.heardAt.Add(2 * s.cfg.handshakeTimeout())
}
