package reactor

import (
	"context"
	"errors"
	"io"
	"net"
	"net/netip"
	"testing"

	"github.com/panjf2000/gnet/v2/pkg/socket"
	"golang.org/x/sys/unix"
)

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

func TestTwoLoopsConnectByThemselves(t *testing.T) {
	loops, listener := startLoops(t, 2), listenTCP(t)
	callee := &script{do: func(c *Conn) { c.Write([]byte("!")) }, closed: make(chan error, 1)}
	caller := &script{greet: func(c *Conn) { c.Write([]byte("?")) }, do: (*Conn).Close, closed: make(chan error, 1)}
	noError(t, loops[0].Listen(listener, func() Handler { return callee }))
	loops[1].Post(func() { loops[1].Connect(loopback, addrPort(listener.Addr()), caller) })

	noError(t, <-caller.closed)
	if err := <-callee.closed; !errors.Is(err, io.EOF) {
		t.Errorf("the callee ended with %v", err)
	}
	if a, b := caller.conn, callee.conn; a.LocalAddr() != b.RemoteAddr() || a.RemoteAddr() != b.LocalAddr() {
		t.Errorf("the caller saw %v to %v, and the callee %v to %v", a.LocalAddr(), a.RemoteAddr(), b.RemoteAddr(), b.LocalAddr())
	}
}

// unlistened returns a socket that has a port, and does not listen on it.
func unlistened(t *testing.T) (int, netip.AddrPort) {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_STREAM, 0)
	noError(t, err)
	noError(t, unix.Bind(fd, &unix.SockaddrInet4{Addr: loopback.As4()}))
	return fd, localAddrOf(fd)
}

func TestAConnectionThatNeverOpensIsToldWhy(t *testing.T) {
	loop := startLoops(t, 1)[0]
	fd, nobody := unlistened(t)
	defer unix.Close(fd)
	somebody := addrPort(listenTCP(t).Addr())
	mirror, itself := unlistened(t)
	noError(t, unix.Connect(mirror, socket.NetAddrToSockaddr(net.TCPAddrFromAddrPort(itself))))

	for name, tc := range map[string]struct {
		connect func(Handler)
		want    error
	}{
		"refused":          {func(h Handler) { loop.Connect(netip.Addr{}, nobody, h) }, unix.ECONNREFUSED},
		"given up":         {func(h Handler) { loop.Connect(netip.Addr{}, somebody, h)() }, context.Canceled},
		"a foreign source": {func(h Handler) { loop.Connect(netip.MustParseAddr("203.0.113.77"), somebody, h) }, unix.EADDRNOTAVAIL},
		"its own port":     {func(h Handler) { loop.awaitConnection(mirror, itself, h) }, unix.ECONNREFUSED},
	} {
		s := &script{greet: (*Conn).Close, closed: make(chan error, 1)}
		loop.Post(func() { tc.connect(s) })
		err := <-s.closed
		if s.conn != nil || !errors.Is(err, tc.want) {
			t.Errorf("%s: opened: %t, and ended with %v", name, s.conn != nil, err)
		}
		if op, _ := errors.AsType[*net.OpError](err); (op == nil || op.Op != "dial") && !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v does not say that it is of a dial", name, err)
		}
	}
}
