package sim

import (
	"bytes"
	"net/netip"
	"slices"
	"time"

	"github.com/kithdb/kith/internal/cluster"
)

// latency is the mean time that a packet takes, one way, unless it is delayed.
const latency = time.Millisecond

// A route is one direction between two nodes.
type route struct{ from, to *node }

// A path is the condition of a route.
type path struct {
	cut      bool // Packets are held back.
	rejected bool // A firewall refuses connections.
	delay    time.Duration
}

func (r route) path() *path {
	if missing := r.to.index + 1 - len(r.from.paths); missing > 0 {
		r.from.paths = append(r.from.paths, make([]path, missing)...)
	}
	return &r.from.paths[r.to.index]
}

// A pipe is one direction of a TCP connection. Packets arrive in order, and a cut holds them back
// until it heals, as retransmission would.
type pipe struct {
	route
	head, tail *packet
	last       instant // When the tail is due.
	overdue    int     // How many are held back.
}

// A packet is a frame for an end, or else something that TCP does.
type packet struct {
	frame  []byte
	to     *end
	arrive func()
	next   *packet
}

func (s *Sim) transmit(p *pipe, arrive func()) { s.enqueue(p, packet{arrive: arrive}) }

func (s *Sim) enqueue(p *pipe, content packet) {
	added := s.spare
	if added == nil {
		added = new(packet)
	}
	s.spare, *added = added.next, content
	if p.head == nil {
		p.head = added
	} else {
		p.tail.next = added
	}
	p.tail = added
	s.scheduleArrival(p)
}

func (s *Sim) scheduleArrival(p *pipe) {
	p.last = max(p.last, s.now+s.around(latency+p.path().delay))
	if s.large {
		p.to.expect(p)
	} else {
		s.at(p.last, func() { s.deliver(p) })
	}
}

func (s *Sim) deliver(p *pipe) {
	if p.path().cut {
		if p.overdue++; p.overdue == 1 {
			s.stalled = append(s.stalled, p)
		}
		return
	}
	first := p.head
	frame, to, arrive := first.frame, first.to, first.arrive
	p.head, *first, s.spare = first.next, packet{next: s.spare}, first
	switch {
	case arrive != nil:
		arrive()
	case p.to.frozen:
		p.to.whenAwake(func() { to.receive(frame) })
	default:
		to.receive(frame)
	}
}

func (s *Sim) heal() {
	for _, n := range s.nodes {
		clear(n.paths)
	}
	for _, p := range s.stalled {
		for ; p.overdue > 0; p.overdue-- {
			s.scheduleArrival(p)
		}
	}
	s.stalled = nil
}

// An end is one node's side of a connection, or of an attempt at one.
type end struct {
	node  *node
	id    cluster.LinkID
	out   pipe
	other *end // Nil until the connection is accepted.
}

func (e *end) isOpen() bool { return e.node.ends[e.id] == e }

// report passes an event to the node once it is awake, if the end is still open then.
func (e *end) report(event func(now time.Time)) {
	e.node.whenAwake(func() {
		if e.isOpen() {
			e.node.handle(event)
		}
	})
}

func (n *node) dial(d cluster.Dial) {
	s := n.sim
	caller := &end{node: n, id: d.Link}
	n.ends[caller.id] = caller
	address, _ := netip.ParseAddrPort(d.Address)
	there := s.byIP[address.Addr()]
	if there == nil || there.ip != address.Addr() {
		return // Nothing is there, not even to refuse.
	}
	callee := &end{node: there, out: pipe{route: route{there, n}}}
	caller.out.route = route{n, callee.node}

	// TCP's three-way handshake: the caller is connected before the callee accepts.
	s.transmit(&caller.out, func() {
		listening := callee.node.state
		refused := listening == nil || address.Port() != busPort || caller.out.path().rejected
		s.transmit(&callee.out, func() {
			if refused {
				caller.report(func(now time.Time) {
					caller.close()
					n.record.refusedAt = s.now
					n.state.Refused(now, caller.id)
				})
				return
			}
			caller.report(func(now time.Time) {
				caller.other, callee.other = callee, caller
				s.transmit(&caller.out, func() { callee.node.whenAwake(func() { callee.accept(listening) }) })
				n.state.Connected(now, caller.id)
			})
		})
	})
}

func (e *end) accept(listening *cluster.State) {
	n := e.node
	if n.state != listening {
		n.sim.transmit(&e.out, e.other.broken)
		return
	}
	n.handle(func(now time.Time) {
		e.id = n.state.Accept(now, n.ip, e.other.node.ip)
		n.ends[e.id] = e
	})
}

func (e *end) send(frame []byte) {
	s := e.node.sim
	if e.other == nil {
		s.failf("%s sent on a link that is not connected", e.node.name)
		return
	}
	s.checkFrame(e.out.route, frame)
	s.traffic.count(e.out.route, &s.checks.frame, len(frame))
	s.enqueue(&e.out, packet{frame: e.node.copyOf(frame), to: e.other})
}

// copyOf lets the packets that carry the same frame to many nodes share it.
func (n *node) copyOf(frame []byte) []byte {
	i := slices.IndexFunc(n.sent[:], func(sent []byte) bool { return bytes.Equal(sent, frame) })
	if i < 0 {
		copy(n.sent[1:], n.sent[:])
		i, n.sent[0] = 0, bytes.Clone(frame)
	}
	return n.sent[i]
}

func (e *end) receive(frame []byte) {
	n := e.node
	if e.isOpen() {
		n.noteVouchers(e.other.node, frame)
		n.handle(func(now time.Time) { n.state.Receive(now, e.id, frame) })
	}
}

// close closes this end. The other finds out after what was sent before.
func (e *end) close() {
	delete(e.node.ends, e.id)
	if e.other != nil {
		e.node.sim.transmit(&e.out, e.other.broken)
	}
}

// broken tells the node that its connection is gone.
func (e *end) broken() {
	e.report(func(now time.Time) {
		e.close()
		e.node.state.Closed(now, e.id)
	})
}

// sever resets every connection between two nodes at once. What is in flight is lost.
func sever(a, b *node) {
	for _, r := range []route{{a, b}, {b, a}} {
		if r.from.data.source == r.to {
			r.from.data.source = nil
		}
		for _, e := range r.from.sortedEnds() {
			if e.out.route == r {
				e.broken()
			}
		}
	}
}
