package reactor

import (
	"sync"

	"github.com/valyala/bytebufferpool"
)

const (
	// maxSmallTailBytes keeps a large request's buffer from being handed to every later small one.
	maxSmallTailBytes = 128 << 10
	// A buffer beyond maxPooledTailBytes is left to the garbage collector.
	maxPooledTailBytes = 8 << 20
)

// A tail is input that has outlived the loop's read buffer. It grows with the bytes that arrive.
type tail struct {
	buf   *bytebufferpool.ByteBuffer // nil when empty.
	start int
}

// tailPools hold a loop's idle buffers.
type tailPools struct {
	small bytebufferpool.Pool
	large sync.Pool // Unlike small, it never guesses at a size: a tail must earn each doubling.
}

func (p *tailPools) get(size int) *bytebufferpool.ByteBuffer {
	if size <= maxSmallTailBytes {
		return p.small.Get()
	}
	if buf, ok := p.large.Get().(*bytebufferpool.ByteBuffer); ok {
		buf.Reset()
		return buf
	}
	return new(bytebufferpool.ByteBuffer)
}

func (p *tailPools) put(buf *bytebufferpool.ByteBuffer) {
	switch {
	case cap(buf.B) <= maxSmallTailBytes:
		p.small.Put(buf) // With its contents: the pool learns sizes from the length.
	case cap(buf.B) <= maxPooledTailBytes:
		p.large.Put(buf)
	}
}

func (t *tail) bytes() []byte {
	if t.buf == nil {
		return nil
	}
	return t.buf.B[t.start:]
}

func (t *tail) add(pools *tailPools, data []byte) {
	if len(data) > 0 {
		t.extend(copy(t.room(pools, len(data)), data))
	}
}

// room returns the free space after the tail, having made it at least n bytes.
func (t *tail) room(pools *tailPools, n int) []byte {
	// Moving or doubling only when full keeps the copying linear.
	switch kept := t.bytes(); {
	case n <= cap(kept)-len(kept):
	case t.buf != nil && t.start >= len(kept) && len(kept)+n <= cap(t.buf.B):
		t.buf.B, t.start = append(t.buf.B[:0], kept...), 0
	default:
		size := len(kept) + max(len(kept), n)
		larger := pools.get(size)
		if cap(larger.B) < size {
			larger.B = make([]byte, 0, size)
		}
		larger.B = append(larger.B, kept...)
		if t.buf != nil && cap(t.buf.B) <= maxSmallTailBytes { // An outgrown large one would only be outgrown again.
			pools.put(t.buf)
		}
		*t = tail{buf: larger}
	}
	return t.buf.B[len(t.buf.B):cap(t.buf.B)]
}

// extend takes in n bytes that were written to the room.
func (t *tail) extend(n int) { t.buf.B = t.buf.B[:len(t.buf.B)+n] }

func (t *tail) drop(pools *tailPools, n int) {
	if t.start += n; t.start == len(t.buf.B) {
		t.release(pools)
	}
}

func (t *tail) release(pools *tailPools) {
	if t.buf != nil {
		pools.put(t.buf)
	}
	*t = tail{}
}
