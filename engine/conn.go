package engine

import (
	"errors"
	"net"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/internal/privileged"
	"github.com/kithdb/kith/engine/internal/reactor"
)

// maxDistrustedInputBytes is how much input a stranger may leave waiting. It equals Redis's bound.
const maxDistrustedInputBytes = 1 << 20

// A Conn is a client's connection. Its methods are for its session, and for functions passed to Do
// and AfterFunc, unless they say that any goroutine may call them.
type Conn struct {
	loop    *loop
	socket  *reactor.Conn
	session Session

	distrusted func() bool

	parser resp.Parser
	reply  resp.Writer
	unread atomic.Int64 // Input that was left over last time, and so is counted already.

	parked, owed bool
	throttled    bool // Requests wait until the client has read its replies.
	stalled      bool // Requests wait until deferred replies, or an upstream, have caught up.
	closing      bool

	queue  replyQueue
	output output
}

// Reply returns the writer for this connection's replies. What is written leaves in one system call
// when the requests that arrived together have been answered.
func (c *Conn) Reply() *resp.Writer { return &c.reply }

// Ready reports whether the session may go on to the next request of its batch.
func (c *Conn) Ready() bool {
	return !c.parked && !c.stalled && !c.closing && c.reply.Len() < flushBytes
}

// Loop returns the index of the connection's loop, below [Server.Loops]. State that is kept for
// each loop needs no lock. Any goroutine may call it.
func (c *Conn) Loop() int { return c.loop.index }

// LocalAddr returns the address that the client connected to. Any goroutine may call it.
func (c *Conn) LocalAddr() netip.AddrPort { return c.socket.LocalAddr() }

// RemoteAddr returns the client's address. Any goroutine may call it.
func (c *Conn) RemoteAddr() netip.AddrPort { return c.socket.RemoteAddr() }

// Park holds back later requests until Resume, so that the current one can be answered later, from
// Do or AfterFunc. A client that stops sending meanwhile is still sent that answer.
func (c *Conn) Park() { c.parked, c.owed = true, true }

// ParkIdle is Park for a wait that may never end: a client that stops sending has left.
func (c *Conn) ParkIdle() { c.parked, c.owed = true, false }

// Resume lets a parked connection's requests flow again. A [Receiver] may call it too, provided that
// it gives one of the connection's deferred replies.
func (c *Conn) Resume() { c.parked, c.owed = false, false }

// DistrustWhile closes the connection if it sends a large request while stranger returns true, so that
// a client who has yet to authenticate cannot use much memory. Nil, as at first, means never.
func (c *Conn) DistrustWhile(stranger func() bool) { c.distrusted = stranger }

func (c *Conn) isDistrusted() bool { return c.distrusted != nil && c.distrusted() }

// Close closes the connection once its replies have been sent, with those that Defer or Park has put
// off. No further request is served.
func (c *Conn) Close() { c.closing = true }

// Abort closes the connection soon, and drops what has not been sent. Any goroutine may call it.
func (c *Conn) Abort() { c.loop.Post(func() { c.socket.Abort(net.ErrClosed) }) }

// Do runs f on the connection's loop, where it may use the connection as a session does, unless the
// connection has closed by then. Any goroutine may call it.
func (c *Conn) Do(f func()) { c.loop.Post(func() { c.run(f) }) }

// AfterFunc is Do after a delay. The function that it returns cancels it, and is for the loop only.
func (c *Conn) AfterFunc(delay time.Duration, f func()) (cancel func()) {
	timer := c.loop.NewTimer(func() { c.run(f) })
	timer.Reset(delay)
	return timer.Stop
}

func (c *Conn) run(f func()) {
	c.socket.Guard(func() {
		c.begin()
		f()
		c.end()
		if !c.parked {
			c.socket.Replay()
		}
		c.socket.Hold(c.owesReplies())
	})
}

// begin lends the connection its loop's reply buffer, so that an idle connection holds none.
func (c *Conn) begin() { c.reply.Reset(c.loop.replyBuffer) }

func (c *Conn) end() {
	c.flush()
	if buf := c.reply.Bytes(); cap(buf) <= maxScratchReplyBytes {
		c.loop.replyBuffer = buf
	}
	c.reply.Reset(nil)
	c.closeIfAnswered()
}

func (c *Conn) closeIfAnswered() {
	if c.closing && !c.owed && c.output.holds == 0 && c.queue.head == nil {
		c.socket.Close()
	}
}

// serve passes the session every whole request in data that it is ready for.
func (c *Conn) serve(data []byte) (consumed int) {
	l := c.loop
	for c.accepting() {
		c.parser.Unauthenticated = c.isDistrusted()
		count, end, err := l.parseBatch(&c.parser, data[consumed:])
		served := 0
		for served < count && c.accepting() {
			served += c.session.Serve(l.requests[served:count])
			if c.reply.Len() >= flushBytes {
				c.flush()
			}
		}
		if count > 0 && !c.accepting() {
			c.parser.Reset() // It may have looked ahead, and will start from here next time.
			if served > 0 {
				consumed += l.ends[served-1]
			}
			return consumed
		}
		consumed += end
		if err != nil && c.parser.Unauthenticated && !c.isDistrusted() {
			continue // It has just authenticated, so what follows may be allowed after all.
		}
		if err != nil {
			c.refuse(err)
		}
		if count < maxBatch {
			break
		}
	}
	return consumed
}

func (c *Conn) accepting() bool {
	return !c.parked && !c.throttled && !c.stalled && !c.closing && c.output.holds == 0
}

// owesReplies reports whether a client that stops sending should still be written to.
func (c *Conn) owesReplies() bool {
	idle := c.parked && !c.owed
	return c.owed || c.throttled || c.output.holds > 0 || !idle && (c.stalled || c.queue.head != nil)
}

func (c *Conn) refuse(err error) {
	log := c.loop.server.logger()
	if errors.Is(err, errHTTP) {
		log.Warn("closed a connection that sent POST or Host:, as a web page may be aiming HTTP at this port", "client", c.RemoteAddr())
	} else {
		log.Debug("closed a connection that broke the protocol", "client", c.RemoteAddr(), "err", err)
		c.reply.Error("ERR " + err.Error())
	}
	c.Close()
}

// connEvents is a Conn as the reactor sees it, which keeps these methods out of the API.
type connEvents Conn

func (e *connEvents) OnOpen(socket *reactor.Conn) {
	c := (*Conn)(e)
	c.socket = socket
	c.loop.add(c)
	c.begin()
	c.session = c.loop.server.Handler.Open(c)
	if s, ok := c.session.(privileged.Session); ok {
		s.Grant(privilegedConn{c})
	}
	c.end()
}

func (e *connEvents) OnInput(data []byte) int {
	c := (*Conn)(e)
	server := c.loop.server
	limits := server.limits.Load()
	c.loop.bytesIn.Add(int64(len(data)) - c.unread.Load())
	c.parser.MaxBulkBytes = limits.MaxBulkBytes

	c.begin()
	c.loop.serving = c
	consumed := c.serve(data)
	c.loop.serving = nil
	maxInput := limits.MaxInputBytes
	if c.isDistrusted() {
		maxInput = min(maxInput, maxDistrustedInputBytes)
	}
	unread := len(data) - consumed
	if unread > 0 || c.unread.Load() > 0 {
		c.unread.Store(int64(unread))
	}
	c.end()
	if unread > maxInput {
		server.inputLimitCloses.Add(1)
		server.logger().Warn("closed a connection whose waiting input passed the limit", "client", c.RemoteAddr(), "limit", maxInput)
		c.Close()
		c.socket.Close() // To wait for late replies would let the input grow meanwhile.
	}
	if unread > maxStalledInputBytes || c.socket.Paused() {
		c.paceInput(unread)
	}
	c.socket.Hold(c.owesReplies())
	if consumed > maxScratchArguments {
		c.loop.forgetBatch()
	}
	return consumed
}

func (e *connEvents) OnDrain() {
	c := (*Conn)(e)
	c.output.endSend(nil)
	c.run(func() { c.throttled = false })
}

func (e *connEvents) OnClose(error) {
	c := (*Conn)(e)
	c.output.close()
	if c.loop.serving == c { // Its session has panicked.
		c.loop.serving = nil
	}
	c.loop.remove(c)
	if c.session != nil {
		c.session.Close()
	}
}
