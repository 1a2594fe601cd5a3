package reactor

import (
	"errors"
	"os"
	"sync/atomic"

	"github.com/valyala/bytebufferpool"
	"golang.org/x/sys/unix"
)

const chunkBytes = 64 << 10

// Write sends data in one system call, now or from the outbox, and queues a copy of what the socket will not take.
// The handler bounds the queue by watching Backlog. After Close or Abort it does nothing.
func (c *Conn) Write(data []byte) {
	switch {
	case c.state != stateOpen || len(data) == 0:
	case c.session != nil:
		c.encrypt(data)
	default:
		c.transmit(data)
	}
}

// Offer sends as much of parts as the socket takes at once, without copying them, and returns how many
// bytes that was. Under TLS, or behind a backlog, it is none. An error is left for the next Write to find.
func (c *Conn) Offer(parts ...[]byte) int {
	if c.catchUp(); c.state != stateOpen || c.session != nil || c.Backlog() > 0 {
		return 0
	}
	n, _ := unix.Writev(c.fd, parts)
	return max(n, 0)
}

func (c *Conn) transmit(data []byte) {
	if c.loop.outbox.take(c, data) {
		return
	}
	if c.catchUp(); c.state != stateClosed {
		c.sendOrQueue(data)
	}
}

func (c *Conn) sendOrQueue(data []byte) {
	if c.Backlog() == 0 {
		if data = data[c.send(data):]; len(data) == 0 || c.state == stateClosed {
			return
		}
	}
	c.queue.add(&c.loop.chunks, data)
	c.rewatch()
}

// Backlog returns the bytes of output that are queued. Any goroutine may call it.
func (c *Conn) Backlog() int { return int(c.queue.bytes.Load()) }

// Descriptor returns the number of the socket's descriptor, for reports. Any goroutine may call it.
func (c *Conn) Descriptor() int { return c.fd }

func (c *Conn) send(data []byte) int {
	n, err := writeSome(c.fd, data)
	if err != nil {
		c.Abort(err)
	}
	return n
}

func writeSome(fd int, data []byte) (int, error) {
	for {
		n, err := unix.Write(fd, data)
		switch {
		case err == nil:
			return n, nil
		case errors.Is(err, unix.EAGAIN):
			return 0, nil
		case !errors.Is(err, unix.EINTR):
			return 0, os.NewSyscallError("write", err)
		}
	}
}

func (c *Conn) flush() {
	defer c.loop.settle(c)
	for c.state != stateClosed && c.Backlog() > 0 {
		chunk := c.queue.front()
		sent := c.send(chunk)
		c.queue.drop(&c.loop.chunks, sent)
		if sent > 0 && c.state == stateClosing {
			c.linger.Reset(lingerLimit)
		}
		if sent < len(chunk) && c.state != stateClosed {
			return
		}
	}
	switch c.rewatch(); c.state {
	case stateOpen:
		c.handler.OnDrain()
	case stateClosing:
		c.Abort(c.reason)
	case stateClosed:
	}
}

// A backlog is output in chunks, so that neither adding nor sending moves what is already there.
type backlog struct {
	chunks []*bytebufferpool.ByteBuffer
	sent   int // Of the first chunk.
	bytes  atomic.Int64
}

func (q *backlog) add(pool *bytebufferpool.Pool, data []byte) {
	q.bytes.Add(int64(len(data)))
	for len(data) > 0 {
		if len(q.chunks) == 0 || q.chunks[len(q.chunks)-1].Len() == chunkBytes {
			q.chunks = append(q.chunks, pool.Get())
		}
		last := q.chunks[len(q.chunks)-1]
		n := min(len(data), chunkBytes-last.Len())
		last.B, data = append(last.B, data[:n]...), data[n:]
	}
}

func (q *backlog) front() []byte { return q.chunks[0].B[q.sent:] }

func (q *backlog) drop(pool *bytebufferpool.Pool, n int) {
	q.bytes.Add(-int64(n))
	for q.sent += n; len(q.chunks) > 0 && q.sent >= q.chunks[0].Len(); {
		q.sent -= q.chunks[0].Len()
		pool.Put(q.chunks[0])
		q.chunks[0], q.chunks = nil, q.chunks[1:]
	}
}
