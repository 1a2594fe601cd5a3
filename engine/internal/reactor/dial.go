package reactor

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/netip"
	"os"

	"github.com/panjf2000/gnet/v2/pkg/socket"
	"golang.org/x/sys/unix"
)

// Dial connects to a TCP address in the background, with TLS unless config is nil. Then, on the
// loop, either handler's OnOpen runs, or its OnClose with the reason. Cancelling ctx gives up a
// dial that has not yet succeeded.
func (l *Loop) Dial(ctx context.Context, dialer *net.Dialer, config *tls.Config, address string, handler Handler) {
	started := l.reactor.spawn(func() {
		if !PeerHeadroom.isFree() {
			l.failDial(handler, errNoHeadroom)
			return
		}
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		defer context.AfterFunc(l.reactor.ctx, cancel)()
		socket, err := dialer.DialContext(ctx, "tcp", address)
		if err == nil && config != nil {
			socket, err = l.reactor.handshake(ctx, socket, tls.Client, naming(config, address))
		}
		if err == nil {
			err = l.adopt(socket, &Conn{handler: handler, dialled: true})
		}
		if err != nil {
			l.failDial(handler, err)
		}
	})
	if !started {
		l.failDial(handler, ErrStopped)
	}
}

func (l *Loop) failDial(handler Handler, err error) { l.Post(func() { handler.OnClose(err) }) }

// Connect is Dial for a plain connection without keep-alives, to an address without a zone. It needs
// no goroutine, which makes it cheaper. A zero source lets the kernel choose. It is for
// the loop only, and so is giveUp, which aborts the connection at whatever stage.
func (l *Loop) Connect(source netip.Addr, to netip.AddrPort, handler Handler) (giveUp func()) {
	to = unmapped(to)
	fd, err := l.beginConnecting(source, to)
	if err != nil {
		l.failDial(handler, err)
		return func() {}
	}
	return l.awaitConnection(fd, to, handler)
}

func (l *Loop) awaitConnection(fd int, to netip.AddrPort, handler Handler) (giveUp func()) {
	c := &Conn{loop: l, handler: handler, fd: fd, remote: to, dialled: true, intake: connecting}
	l.conns[c] = struct{}{}
	c.rewatch()
	return func() { c.Abort(context.Canceled) }
}

func (l *Loop) beginConnecting(source netip.Addr, to netip.AddrPort) (fd int, err error) {
	switch {
	case l.reactor.ctx.Err() != nil:
		return 0, ErrStopped
	case !PeerHeadroom.isFree():
		return 0, errNoHeadroom
	}
	options := []socket.Option[int]{{SetSockOpt: socket.SetNoDelay, Opt: 1}}
	if source.IsValid() {
		options = append(options, socket.Option[int]{SetSockOpt: func(fd, port int) error {
			return os.NewSyscallError("bind", unix.Bind(fd, socket.IPToSockaddr(source.WithZone("").AsSlice(), port, source.Zone())))
		}})
	}
	if fd, _, err = socket.TCPSocket("tcp", to.String(), false, options, nil); err != nil && !errors.Is(err, unix.EINPROGRESS) {
		return 0, dialError(to, err)
	}
	return fd, nil
}

func (c *Conn) finishConnecting() {
	fail := func(err error) { c.Abort(dialError(c.remote, os.NewSyscallError("connect", err))) }
	if _, err := unix.Getpeername(c.fd); err != nil {
		if errno, _ := unix.GetsockoptInt(c.fd, unix.SOL_SOCKET, unix.SO_ERROR); errno != 0 {
			fail(unix.Errno(errno))
		}
		return
	}
	// A socket that is given the very port at which nobody listens connects to itself.
	if c.local = localAddrOf(c.fd); c.local == c.remote {
		fail(unix.ECONNREFUSED)
		return
	}
	c.intake = flowing
	c.open()
}

// dialError is what package net would have returned.
func dialError(to netip.AddrPort, err error) error {
	return &net.OpError{Op: "dial", Net: "tcp", Addr: net.TCPAddrFromAddrPort(to), Err: err}
}
