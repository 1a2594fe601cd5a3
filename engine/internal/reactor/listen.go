package reactor

import (
	"errors"
	"net"
	"os"

	"github.com/panjf2000/gnet/v2/pkg/socket"
	"golang.org/x/sys/unix"
)

// maxAcceptsPerRound keeps a flood of callers from starving the connections that are open.
const maxAcceptsPerRound = 64

// A port is a listening socket that a loop serves itself.
type port struct {
	doorkeeper
	loop       *Loop
	fd         int
	newHandler func() Handler
}

// Listen is [Reactor.Accept] for plain connections without keep-alives, whose callers speak first. They
// must leave [PeerHeadroom], and all stay on this loop. It needs no goroutine, which makes them cheaper.
// Unless it fails, it takes the socket out of listener, which it closes, and accepts until the loop stops.
func (l *Loop) Listen(listener *net.TCPListener, newHandler func() Handler) error {
	fd, err := duplicate(listener)
	if err != nil {
		return err
	}
	_ = unix.SetNonblock(fd, true) // Lending the listener to a child process undoes that.
	deferAccepts(fd)
	p := &port{doorkeeper: doorkeeper{reactor: l.reactor, address: listener.Addr()}, loop: l, fd: fd, newHandler: newHandler}
	posted := l.Post(func() {
		l.ports = append(l.ports, p)
		p.spare.hold()
		p.open()
	})
	if !posted {
		_ = unix.Close(fd)
		return ErrStopped
	}
	_ = listener.Close()
	return nil
}

func (p *port) open() {
	if err := p.loop.poller.watch(p.fd, readable, p); err != nil {
		p.rest(err)
	}
}

func (p *port) rest(cause error) {
	_ = p.loop.poller.watch(p.fd, 0, p)
	p.loop.NewTimer(p.open).Reset(p.failed(cause))
}

func (p *port) ready(readiness) {
	for range maxAcceptsPerRound {
		switch fd, from, err := socket.Accept(p.fd); {
		case err == nil:
			p.admit(fd, from)
			p.accepted()
		case errors.Is(err, unix.EAGAIN):
			return
		case !errors.Is(err, unix.EINTR) && !errors.Is(err, unix.ECONNABORTED):
			p.rest(os.NewSyscallError("accept", err))
			return
		}
	}
}

func (p *port) admit(fd int, from unix.Sockaddr) {
	if p.refuses(PeerHeadroom) {
		_ = unix.Close(fd)
		return
	}
	_ = socket.SetNoDelay(fd, 1) // If the socket is broken, reading it will say so.
	c := &Conn{loop: p.loop, handler: p.newHandler(), fd: fd, local: localAddrOf(fd), remote: addrPortOf(from)}
	c.open()
	c.ready(readable) // Its first bytes have usually come.
}

func (p *port) close() {
	_ = p.loop.poller.watch(p.fd, 0, p)
	_ = unix.Close(p.fd)
	p.spare.release()
}
