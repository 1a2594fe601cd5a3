package reactor

import (
	"slices"

	"github.com/valyala/bytebufferpool"
)

// maxPooledBytes keeps one huge request's buffer from being handed to every later small one.
const maxPooledBytes = 128 << 10

// Buffered returns the bytes of input that the handler has left unconsumed.
func (c *Conn) Buffered() int { return len(c.tail.bytes()) }

// Replay shows the handler its unconsumed input again, without waiting for more. It must not be
// called from OnInput.
func (c *Conn) Replay() {
	if c.state == stateOpen && c.tail.buf != nil {
		c.tail.drop(&c.loop.tails, c.handler.OnInput(c.tail.bytes()))
	}
}

func (c *Conn) receive(data []byte) {
	defer c.loop.settle(c)
	if c.session != nil {
		c.decrypt(data)
	} else {
		c.deliver(data)
	}
}

func (c *Conn) deliver(data []byte) {
	switch {
	case c.state != stateOpen:
	case c.tail.buf == nil:
		c.tail.add(&c.loop.tails, data[c.handler.OnInput(data):])
	default:
		c.tail.add(&c.loop.tails, data)
		c.Replay()
	}
}

// A tail is input that has outlived the loop's read buffer. It grows with the bytes that arrive.
type tail struct {
	buf   *bytebufferpool.ByteBuffer // nil when empty.
	start int
}

func (t *tail) bytes() []byte {
	if t.buf == nil {
		return nil
	}
	return t.buf.B[t.start:]
}

func (t *tail) add(pool *bytebufferpool.Pool, data []byte) {
	if len(data) == 0 {
		return
	}
	if t.buf == nil {
		t.buf = pool.Get()
	}
	if kept := t.bytes(); len(data) > cap(kept)-len(kept) {
		// Moving or doubling only when full keeps the copying linear.
		if t.start >= len(kept) {
			t.buf.B = append(t.buf.B[:0], kept...)
		} else {
			t.buf.B = slices.Grow(kept, max(len(kept), len(data)))
		}
		t.start = 0
	}
	t.buf.B = append(t.buf.B, data...)
}

func (t *tail) drop(pool *bytebufferpool.Pool, n int) {
	if t.start += n; t.start == len(t.buf.B) {
		t.release(pool)
	}
}

func (t *tail) release(pool *bytebufferpool.Pool) {
	if t.buf != nil && cap(t.buf.B) <= maxPooledBytes {
		pool.Put(t.buf) // With its contents: the pool learns sizes from the length.
	}
	*t = tail{}
}
