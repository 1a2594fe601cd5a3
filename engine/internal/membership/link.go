package membership

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"syscall"
	"time"

	"github.com/kithdb/kith/engine/internal/reactor"
	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

// maxReplyBacklogBytes bounds the unsent output of a link that we accepted. Anyone can open such
// a link, and it carries only heartbeats, so it gets much less room than one that we dialled.
const maxReplyBacklogBytes = 256 << 10

var errBacklog = errors.New("the peer does not read what it is sent")

// A busLink is one connection on the cluster bus. It belongs to the bus loop.
type busLink struct {
	member     *Member
	id         cluster.LinkID
	address    string        // Empty if the link was accepted.
	conn       *reactor.Conn // Nil until it is open.
	cancelDial func()        // Nil if the link was accepted.
	closed     bool          // The state has forgotten it.
}

// listen lets the bus loop accept for itself if it can, and otherwise has a goroutine do it.
func (m *Member) listen(r *reactor.Reactor, listener net.Listener) {
	loop := m.loop.Load()
	if tcp, ok := listener.(*net.TCPListener); ok && m.tlsConfig() == nil {
		if loop.Listen(tcp, func() reactor.Handler { return &busLink{member: m} }) == nil {
			return
		}
	}
	door := reactor.Door{Headroom: reactor.PeerHeadroom, Admit: func(socket net.Conn) {
		if err := loop.Adopt(socket, &busLink{member: m}); err != nil {
			m.log.Warn("cannot serve a connection to the cluster bus", "err", err)
		}
	}}
	if m.tlsConfig() != nil {
		r.AcceptTLS(listener, m.tlsConfig, door)
	} else {
		r.Accept(listener, door)
	}
}

func (m *Member) dial(d cluster.Dial) {
	l := &busLink{member: m, id: d.Link, address: d.Address}
	m.links[l.id] = l
	if to, err := netip.ParseAddrPort(d.Address); err == nil && to.Addr().Zone() == "" && m.tlsConfig() == nil {
		l.cancelDial = m.loop.Load().Connect(sourceFor(to.Addr().Unmap(), m.config.Listeners), to, l)
	} else {
		ctx, cancel := context.WithCancel(context.Background())
		l.cancelDial = cancel
		m.loop.Load().Dial(ctx, m.dialerFor(d.Address), m.tlsConfig(), d.Address, l)
	}
	if m.state.IsMeeting(l.id) {
		l.explainSilence()
	}
}

func (m *Member) dialerFor(address string) *net.Dialer {
	// Heartbeats do the work of keep-alives, and the state decides how long a dial may take.
	dialer := &net.Dialer{KeepAlive: -1, Resolver: m.config.Resolver}
	if target, err := netip.ParseAddrPort(address); err == nil {
		if source := sourceFor(target.Addr().Unmap(), m.config.Listeners); source.IsValid() {
			dialer.LocalAddr = &net.TCPAddr{IP: source.AsSlice()}
		}
	}
	return dialer
}

// sourceFor returns the address to dial target from, or the zero one to let the kernel choose.
// A peer takes a connection's source for our address, so it must be one that we listen on.
func sourceFor(target netip.Addr, listeners []net.Listener) (source netip.Addr) {
	for _, listener := range listeners {
		bound, err := netip.ParseAddrPort(listener.Addr().String())
		switch ip := bound.Addr().Unmap(); {
		case err != nil || ip.Is4() != target.Is4() || ip.IsLoopback() && !target.IsLoopback():
		case ip.IsUnspecified(), ip == netip.AddrFrom4([4]byte{127, 0, 0, 1}), ip == netip.IPv6Loopback():
			return netip.Addr{} // The kernel's choice is right, and it can then share source ports.
		case !source.IsValid():
			source = ip
		}
	}
	return source
}

func (l *busLink) OnOpen(c *reactor.Conn) {
	m := l.member
	l.conn = c
	switch {
	case l.closed:
		c.Abort(nil)
		return
	case l.isRevoked(): // Since its handshake began.
		c.Abort(errOtherSecret)
		return
	case l.cancelDial != nil:
		m.state.Connected(time.Now(), l.id)
	default:
		l.id = m.state.Accept(time.Now(), c.LocalAddr().Addr(), c.RemoteAddr().Addr())
		m.links[l.id] = l
	}
	m.flushAfterRound()
}

func (l *busLink) OnInput(data []byte) (consumed int) {
	m, now := l.member, time.Now()
	m.flushAfterRound()
	m.refreshProgress()
	for {
		rest := data[consumed:]
		n, err := bus.Length(rest)
		if err == nil && n > m.state.MaxFrameBytes(l.id) {
			err = fmt.Errorf("a stranger began a frame of %d bytes", n)
		}
		if err != nil && isReply(rest[0]) && m.state.IsMeeting(l.id) {
			err = errClientPort
		}
		if err != nil {
			m.log.Info("closing a connection on the cluster bus", "peer", l.conn.RemoteAddr(), "err", err)
			l.conn.Abort(err)
			return len(data)
		}
		if n == 0 || n > len(rest) {
			return consumed
		}
		m.state.Receive(now, l.id, rest[:n])
		consumed += n
	}
}

func (l *busLink) OnDrain() {}

func (l *busLink) OnClose(err error) {
	if l.closed {
		return
	}
	m := l.member
	if l.close(); m.state.IsMeeting(l.id) {
		l.explainFailure(err)
	}
	if l.conn == nil && errors.Is(err, syscall.ECONNREFUSED) {
		m.state.Refused(time.Now(), l.id)
	} else {
		m.state.Closed(time.Now(), l.id)
	}
	m.flush()
}

// write sends output, unless too much is waiting already. Checking first lets a single message
// that is larger than the limit through.
func (l *busLink) write(output []byte) {
	m := l.member
	limit := m.maxBacklog()
	if l.cancelDial == nil {
		limit = min(limit, maxReplyBacklogBytes)
	}
	if l.conn.Open() && l.conn.Backlog() > limit {
		m.overflows.Add(1)
		m.log.Warn("closing a connection on the cluster bus", "peer", l.conn.RemoteAddr(), "err", errBacklog, "unsent_bytes", l.conn.Backlog())
		l.conn.Abort(errBacklog)
	}
	l.conn.Write(output)
}

func (l *busLink) close() {
	l.closed = true
	delete(l.member.links, l.id)
	if l.cancelDial != nil {
		l.cancelDial()
	}
	if l.conn != nil {
		l.conn.Abort(nil)
	}
}
