package reactor

import (
	"context"
	"net"
	"time"

	"github.com/panjf2000/gnet/v2"
)

// gnet cannot stop reading a socket. So a paused connection leaves gnet, lives on in its twin, and
// is enrolled again to resume. That costs about as much as a new connection.
type intake uint8

const (
	flowing intake = iota
	paused
	resuming
)

// Paused reports whether Pause has taken effect, and Unpause has not been called since.
func (c *Conn) Paused() bool { return c.intake == paused }

// Pause stops reading, so that TCP holds the peer back. Its leaving goes unnoticed meanwhile.
func (c *Conn) Pause() {
	socket := c.socket
	if socket == nil || c.state != stateOpen || c.makeTwin() != nil {
		return
	}
	c.intake, c.socket = paused, nil
	c.fd.Store(int32(c.twinFD))
	_ = c.loop.gnetLoop.Close(socket)
}

// Unpause reads again, soon.
func (c *Conn) Unpause() {
	if c.intake != paused || c.state != stateOpen {
		return
	}
	c.intake = resuming
	socket, err := net.FileConn(c.twin)
	if err != nil {
		c.failedToResume(err)
		return
	}
	l := c.loop
	started := l.reactor.Go(func() {
		if err := l.enroll(socket, (*resumed)(c)); err != nil {
			l.Post(func() { c.failedToResume(err) })
		}
	})
	if !started {
		_ = socket.Close()
	}
}

// failedToResume keeps a connection through a shortage of descriptors, of which resuming takes two.
func (c *Conn) failedToResume(err error) {
	const retryAfter = 10 * time.Millisecond
	if !isOutOfDescriptors(err) {
		c.Abort(err)
		return
	}
	c.intake = paused
	c.loop.NewTimer(c.Unpause).Reset(retryAfter)
}

// resumed is a Conn that is coming back to gnet.
type resumed Conn

func (r *resumed) open(socket gnet.Conn) gnet.Action {
	c := (*Conn)(r)
	if c.state == stateClosed {
		return gnet.Close
	}
	socket.SetContext(c)
	c.intake, c.socket = flowing, socket
	c.fd.Store(int32(socket.Fd()))
	if c.Backlog() == 0 {
		c.closeTwin()
	}
	return gnet.None
}

// enroll hands socket to gnet, and waits until the loop has opened it. It closes socket.
func (l *Loop) enroll(socket net.Conn, owner any) (err error) {
	l.berth.enrolling.Add(1) // Until it opens, or fails to.
	l.unpark()
	defer func() {
		if err != nil {
			l.berth.enrolling.Add(-1)
		}
	}()
	if p := ownedPool.Load(); p != nil {
		p.hold()
		defer p.release()
	}
	disownZone(socket.LocalAddr())
	disownZone(socket.RemoteAddr())
	results, err := l.gnetLoop.Enroll(gnet.NewContext(context.Background(), owner), socket)
	if err != nil {
		_ = socket.Close()
		return err
	}
	return (<-results).Err
}
