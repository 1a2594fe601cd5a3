package engine

import (
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/internal/reactor"
)

const (
	// A connection is not served while it has maxDeferred replies outstanding, or while maxQueuedBytes
	// of finished ones wait behind one that is not.
	maxDeferred    = 256
	maxQueuedBytes = 4 << 20

	// maxStalledInputBytes is how much input may wait for that reason, or for an upstream to catch up.
	// Beyond it the socket is not read, and TCP holds the client back.
	maxStalledInputBytes = 1 << 20

	// maxRecycledBytes keeps one large reply's buffer from serving every later small one.
	maxRecycledBytes = 64 << 10
)

// A Deferred is a reply that is yet to be given, and its place among the connection's replies.
// Give it exactly once, by Answer or by Receive, and do not use it afterwards.
type Deferred struct {
	conn  *Conn
	next  *Deferred
	reply resp.Writer
	given bool
}

// A replyQueue holds a connection's replies from the first that was deferred.
type replyQueue struct {
	head, tail    *Deferred
	length, bytes int
	congestions   int // Upstreams that must catch up before the connection is served again.
	send          reactor.Chore
}

// Defer lets the current request be answered later. Later requests go on being served, and the client
// gets all replies in the order of its requests. When too many are outstanding, [Conn.Ready] turns false.
func (c *Conn) Defer() *Deferred {
	c.queueWritten()
	return c.enqueue()
}

// Answer gives the reply that write writes, in the protocol that the connection spoke at Defer.
// Any goroutine may call it, even if the connection has closed.
func (d *Deferred) Answer(write func(w *resp.Writer)) {
	write(&d.reply)
	d.conn.loop.Post(d.give)
}

// Receive gives a copy of an encoded reply, or else err as an error reply. It is for the connection's
// loop only, and makes a Deferred a [Receiver].
func (d *Deferred) Receive(reply []byte, err error) {
	if err != nil {
		d.reply.Error("ERR " + err.Error())
	} else {
		d.reply.Raw(reply)
	}
	d.give()
}

func (d *Deferred) give() {
	c := d.conn
	d.given = true
	c.queue.bytes += d.reply.Len()
	if d == c.queue.head || c.queue.head.given {
		c.continueAfterRound()
	}
}

// continueAfterRound sends what is ready and serves what has waited, once for all that a round brought.
func (c *Conn) continueAfterRound() {
	if c.queue.send.Do == nil {
		c.queue.send.Do = func() { c.run(c.checkStall) }
	}
	c.loop.AfterRound(&c.queue.send)
}

func (c *Conn) enqueue() *Deferred {
	d, _ := c.loop.deferreds.Get().(*Deferred)
	if d == nil {
		d = new(Deferred)
	}
	d.conn, d.reply.RESP3 = c, c.reply.RESP3
	q := &c.queue
	if q.head == nil {
		q.head = d
	} else {
		q.tail.next = d
	}
	q.tail = d
	q.length++
	c.checkStall()
	return d
}

// queueWritten moves what the session has written behind the replies that were deferred before.
func (c *Conn) queueWritten() {
	if c.reply.Len() == 0 {
		return
	}
	q := &c.queue
	if q.head == nil || !q.tail.given {
		c.enqueue().given = true
	}
	q.tail.reply.Raw(c.reply.Bytes())
	q.bytes += c.reply.Len()
	c.reply.Truncate(0)
}

// takeReady leaves in the reply buffer exactly what may be sent now.
func (c *Conn) takeReady() {
	c.queueWritten()
	q := &c.queue
	for q.head != nil && q.head.given {
		d := q.head
		c.reply.Raw(d.reply.Bytes())
		q.head, q.length, q.bytes = d.next, q.length-1, q.bytes-d.reply.Len()
		if cap(d.reply.Bytes()) <= maxRecycledBytes {
			d.reply.Truncate(0)
			d.conn, d.next, d.given = nil, nil, false
			c.loop.deferreds.Put(d)
		}
	}
	if q.head == nil {
		q.tail = nil
	}
	c.checkStall()
}

func (c *Conn) checkStall() {
	q := &c.queue
	c.stalled = q.length >= maxDeferred || q.bytes >= maxQueuedBytes || q.congestions > 0
}

// paceInput stops reading from a client that is far ahead of its answers. One that is slow to read
// them is not held back, or a client that writes its whole pipeline first would deadlock.
func (c *Conn) paceInput(unread int) {
	waiting := c.stalled
	if c.parked {
		waiting = c.owed && c.queue.head != nil // An idle wait must notice that its client has left.
	}
	switch {
	case !waiting || c.throttled || unread < maxStalledInputBytes/2:
		c.socket.Unpause()
	case unread > maxStalledInputBytes:
		c.socket.Pause()
	}
}
