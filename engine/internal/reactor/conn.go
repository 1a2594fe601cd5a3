package reactor

import (
	"context"
	"errors"
	"io"
	"net/netip"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// lingerLimit is how long a closing connection's peer may take nothing before the rest is dropped.
const lingerLimit = 10 * time.Second

// A Handler serves one connection. Its methods run on the connection's loop, never one inside another.
type Handler interface {
	OnOpen(c *Conn)
	// OnInput sees all unconsumed input, and returns how much of it to drop. data is valid until it
	// returns. What it leaves is kept, so it must close a connection whose input grows too long.
	OnInput(data []byte) (consumed int)
	// OnDrain says that output which had to be queued has all been sent.
	OnDrain()
	// OnClose is the last call. err is io.EOF if the peer left, and nil after Close.
	OnClose(err error)
}

type connState uint8

const (
	stateOpen    connState = iota
	stateClosing           // Input is dropped, and queued output is still being sent.
	stateClosed            // The descriptor's number may already be another connection's.
)

// A Conn is a socket on a loop. Its methods are for that loop only, unless they say otherwise.
type Conn struct {
	loop          *Loop
	handler       Handler
	local, remote netip.AddrPort
	session       *session // nil without TLS.
	fd            int      // Open until the handler's OnClose has returned.

	held, dialled bool
	waiting       bool // Some output is in the loop's outbox.
	state         connState
	intake        intake
	reason        error
	linger        *Timer

	share share
	tail  tail
	queue backlog
}

// Loop returns the connection's loop. Any goroutine may call it.
func (c *Conn) Loop() *Loop { return c.loop }

// LocalAddr returns our end's address, with IPv4 unmapped. Any goroutine may call it.
func (c *Conn) LocalAddr() netip.AddrPort { return c.local }

// RemoteAddr returns the peer's address, with IPv4 unmapped. Any goroutine may call it.
func (c *Conn) RemoteAddr() netip.AddrPort { return c.remote }

// Open reports whether the connection has been neither closed nor aborted.
func (c *Conn) Open() bool { return c.state == stateOpen }

// Guard runs f, which works on the connection from a task or a timer, unless the connection is no
// longer open. If f panics, the connection is aborted.
func (c *Conn) Guard(f func()) {
	if c.state != stateOpen {
		return
	}
	finished := false
	defer func() {
		if !finished {
			c.Abort(errPanic)
		}
	}()
	f()
	finished = true
}

// Hold says whether the peer is still owed output. A peer that stops sending is normally taken to
// have left; a held connection stays open for writing until it is released.
func (c *Conn) Hold(held bool) {
	c.held = held
	if !held && c.intake == ended {
		c.closeBecause(io.EOF)
	}
}

// PeerLeft asks the kernel whether the peer has closed its end, even if the loop has not yet
// noticed. Any goroutine may call it, provided that the handler's OnClose cannot return meanwhile.
func (c *Conn) PeerLeft() bool {
	var next [1]byte
	n, _, err := unix.Recvfrom(c.fd, next[:], unix.MSG_PEEK|unix.MSG_DONTWAIT)
	if n > 0 && c.session != nil { // The end may be hidden behind close_notify.
		watch := []unix.PollFd{{Fd: int32(c.fd), Events: pollHangUp}}
		_, _ = unix.Poll(watch, 0)
		return watch[0].Revents&pollHangUp != 0
	}
	return n == 0 && err == nil || errors.Is(err, unix.ECONNRESET)
}

// Close closes the connection once its queued output has been sent.
func (c *Conn) Close() { c.closeBecause(nil) }

// Abort closes the connection as soon as the running handler returns, and drops queued output.
func (c *Conn) Abort(reason error) {
	if c.catchUp(); c.state != stateClosed {
		c.state, c.reason = stateClosed, reason
		c.loop.doomed = append(c.loop.doomed, c)
	}
}

func (c *Conn) closeBecause(reason error) {
	if c.session != nil && c.state == stateOpen {
		c.sayGoodbye()
	}
	switch c.catchUp(); {
	case c.state != stateOpen:
	case c.Backlog() == 0:
		c.Abort(reason)
	default:
		c.state, c.reason = stateClosing, reason
		c.linger = c.loop.NewTimer(func() { c.Abort(os.ErrDeadlineExceeded) })
		c.linger.Reset(lingerLimit)
	}
}

func (c *Conn) open() {
	defer c.loop.settle(c)
	c.loop.conns[c] = struct{}{}
	if c.session != nil {
		c.session.transport.loop = c.loop
	}
	c.handler.OnOpen(c)
	if c.rewatch(); c.session != nil {
		c.decrypt(nil) // The handshake may have read past its own end.
	}
}

// rewatch follows a change in the intake, or in whether there is a backlog.
func (c *Conn) rewatch() {
	if c.state == stateClosed {
		return
	}
	var wanted readiness
	if c.intake == flowing || c.intake == connecting {
		wanted = readable
	}
	if c.Backlog() > 0 || c.intake == connecting {
		wanted |= writable
	}
	if err := c.loop.poller.watch(c.fd, wanted, c); err != nil {
		r := c.loop.reactor
		r.log.Log(context.Background(), r.refusals.level(), "cannot watch a connection", "peer", c.remote, "err", err)
		c.Abort(err)
	}
}

func (c *Conn) ready(is readiness) {
	if c.intake == connecting {
		c.loop.run(c.finishConnecting)
		return
	}
	if is&writable != 0 {
		c.flush()
	}
	if is&readable != 0 && c.intake == flowing && c.state != stateClosed {
		c.loop.pacer.beforeRead(c)
		c.read()
		c.loop.pacer.afterRead(c)
	}
}

func (c *Conn) teardown() {
	c.tellClosed()
	delete(c.loop.conns, c)
	if c.linger != nil {
		c.linger.Stop()
	}
	c.tail.release(&c.loop.tails)
	c.queue.drop(&c.loop.chunks, c.Backlog())
	_ = c.loop.poller.watch(c.fd, 0, c)
	_ = unix.Close(c.fd)
}

func (c *Conn) tellClosed() {
	defer func() {
		if cause := recover(); cause != nil {
			c.loop.reactor.logPanic(cause)
		}
	}()
	c.handler.OnClose(c.reason)
}
