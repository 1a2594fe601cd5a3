package sim

import (
	"net/netip"
	"slices"
	"time"

	"github.com/kithdb/kith/cluster"
)

// latency is the mean time that a packet takes, one way.
const latency = time.Millisecond

// A route is one direction between two nodes.
type route struct{ from, to *node }

// A pipe is one direction of a TCP connection. Packets arrive in order, and a cut holds them back
// until it heals, as retransmission would.
type pipe struct {
	route
	packets []func()
	last    time.Time // When the last of them is due.
	overdue int       // How many are held back.
}

func (s *Sim) transmit(p *pipe, arrive func()) {
	p.packets = append(p.packets, arrive)
	s.scheduleArrival(p)
}

func (s *Sim) scheduleArrival(p *pipe) {
	if due := s.now.Add(s.around(latency)); due.After(p.last) {
		p.last = due
	}
	s.at(p.last, func() {
		if s.cuts[p.route] {
			if p.overdue++; p.overdue == 1 {
				s.stalled = append(s.stalled, p)
			}
			return
		}
		arrive := p.packets[0]
		p.packets = p.packets[1:]
		arrive()
	})
}

func (s *Sim) heal() {
	clear(s.cuts)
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

func (e *end) isOpen() bool { return e.node.state != nil && e.node.ends[e.id] == e }

func (n *node) dial(d cluster.Dial) {
	s := n.sim
	caller := &end{node: n, id: d.Link}
	n.ends[caller.id] = caller
	address, err := netip.ParseAddrPort(d.Address)
	i := slices.IndexFunc(s.nodes, func(n *node) bool { return n.ip == address.Addr() })
	if err != nil || i < 0 {
		return // Nothing is there, not even to refuse.
	}
	callee := &end{node: s.nodes[i], out: pipe{route: route{s.nodes[i], n}}}
	caller.out.route = route{n, callee.node}

	// TCP's three-way handshake: the caller is connected before the callee accepts.
	s.transmit(&caller.out, func() {
		listening := callee.node.state
		s.transmit(&callee.out, func() {
			if listening == nil {
				caller.broken()
			} else if caller.isOpen() {
				caller.other, callee.other = callee, caller
				s.transmit(&caller.out, func() { callee.accept(listening) })
				n.state.Connected(s.now, caller.id)
				n.flush()
			}
		})
	})
}

func (e *end) accept(listening *cluster.State) {
	n := e.node
	if n.state != listening {
		n.sim.transmit(&e.out, e.other.broken)
		return
	}
	e.id = n.state.Accept(n.sim.now, n.ip, e.other.node.ip)
	n.ends[e.id] = e
	n.flush()
}

func (e *end) send(frame []byte) {
	s, to := e.node.sim, e.other
	if to == nil {
		s.failf("%s sent on a link that is not connected", e.node.name)
		return
	}
	s.traffic.frames++
	s.traffic.bytes += len(frame)
	s.check(e.out.route, frame)
	s.transmit(&e.out, func() {
		if to.isOpen() {
			to.node.state.Receive(s.now, to.id, frame)
			to.node.flush()
		}
	})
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
	if e.isOpen() {
		e.close()
		e.node.state.Closed(e.node.sim.now, e.id)
		e.node.flush()
	}
}

// sever resets every connection between two nodes at once. What is in flight is lost.
func sever(a, b *node) {
	for _, r := range []route{{a, b}, {b, a}} {
		for _, e := range r.from.sortedEnds() {
			if e.out.route == r {
				e.broken()
			}
		}
	}
}
