package repl

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/internal/courtesy"
	"github.com/kithdb/kith/engine/node/internal/command"
)

const (
	chunkBytes = 64 << 10
	// maxSpareChunks spares the garbage collector a stream's worth of work, at little idle cost.
	maxSpareChunks = 16
)

// A backlog is the recent part of the stream. All replicas read from the one copy, which reaches back
// as far as the slowest needs, and at least repl-backlog-size. A reader that falls behind by more than
// its output limit is dropped, which bounds it.
type backlog struct {
	// These are written under mu.
	active atomic.Bool  // The stream is being kept, and end counts every change.
	end    atomic.Int64 // The offset after the last byte.

	mu courtesy.Mutex
	history
	producing bool // The stream is this node's own, not relayed.
	db        int  // Selected at the end of the stream, or noDB.
	probedAt  int64

	start         int64
	chunks, spare [][]byte // All but the last chunk are full.
	scratch       []byte
	readers       map[*reader]struct{}
	awaited       bool // Some reader may be waiting.
	size, maxLag  int64
}

// noDB makes the next write start with SELECT.
const noDB = -1

// A reader is one replica's place in the backlog.
type reader struct {
	backlog  *backlog
	position int64
	waiting  bool
	more     chan struct{}
	overrun  func() // Must not block.
}

func (b *backlog) setSize(size int64, maxLag int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.size, b.maxLag = size, max(int64(maxLag), size); maxLag == 0 {
		b.maxLag = math.MaxInt64
	}
	b.trim()
}

// Append implements [command.Journal].
func (b *backlog) Append(unit command.Unit) int64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	if unit.Bare() && unit.FirstDB == b.db { // Every loop needs this lock, so the usual write is copied only once.
		b.write(unit.Commands)
		return b.end.Load()
	}
	b.scratch, b.db = unit.AppendTo(b.scratch[:0], b.db), unit.LastDB
	b.write(b.scratch)
	if cap(b.scratch) > maxSpareChunks*chunkBytes {
		b.scratch = nil
	}
	return b.end.Load()
}

// inject adds a command that is about replication itself, if the stream is ours.
func (b *backlog) inject(args ...string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.producing {
		b.write(resp.AppendRequest(nil, args...))
	}
}

// probe asks the replicas to acknowledge at once, unless a question on its way covers this offset.
func (b *backlog) probe(offset int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.producing && len(b.readers) > 0 && b.probedAt < offset {
		b.probedAt = b.end.Load()
		b.write(resp.AppendRequest(nil, "REPLCONF", "GETACK", "*"))
	}
}

// relay adds bytes of a primary's stream that have been applied, and that leave db selected.
func (b *backlog) relay(data []byte, db int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.db = db
	b.write(data)
}

func (b *backlog) write(data []byte) {
	b.end.Add(int64(len(data)))
	grown := false
	for len(data) > 0 {
		if len(b.chunks) == 0 || len(b.chunks[len(b.chunks)-1]) == chunkBytes {
			b.chunks, grown = append(b.chunks, b.newChunk()), true
		}
		last := &b.chunks[len(b.chunks)-1]
		n := min(len(data), chunkBytes-len(*last))
		*last, data = append(*last, data[:n]...), data[n:]
	}
	if b.awaited {
		b.wakeReaders()
	}
	if grown {
		b.trim()
	}
}

func (b *backlog) wakeReaders() {
	b.awaited = false
	for r := range b.readers {
		if r.waiting {
			r.waiting = false
			r.more <- struct{}{}
		}
	}
}

func (b *backlog) newChunk() []byte {
	last := len(b.spare) - 1
	if last < 0 {
		return make([]byte, 0, chunkBytes)
	}
	chunk := b.spare[last]
	b.spare = b.spare[:last]
	return chunk[:0]
}

// trim leaves an overrun reader its bytes until it has closed, since it may be sending them.
func (b *backlog) trim() {
	end := b.end.Load()
	needed := end - b.size
	for r := range b.readers {
		if needed = min(needed, r.position); end-r.position > b.maxLag {
			r.overrun()
		}
	}
	for ; b.start+chunkBytes <= needed; b.start += chunkBytes {
		if len(b.spare) < maxSpareChunks {
			b.spare = append(b.spare, b.chunks[0])
		}
		b.chunks[0], b.chunks = nil, b.chunks[1:]
	}
}

// newReader needs b.mu.
func (b *backlog) newReader(position int64, overrun func()) *reader {
	r := &reader{backlog: b, position: position, more: make(chan struct{}, 1), overrun: overrun}
	b.readers[r] = struct{}{}
	return r
}

// next gives up the done bytes that it returned last time, and waits for more.
func (r *reader) next(ctx context.Context, done int) ([]byte, error) {
	for {
		if data, err := r.advance(done); len(data) > 0 || err != nil {
			return data, err
		}
		select {
		case <-r.more:
			done = 0
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

func (r *reader) advance(done int) ([]byte, error) {
	b := r.backlog
	b.mu.Lock()
	defer b.mu.Unlock()
	if _, current := b.readers[r]; !current {
		return nil, errNewHistory
	}
	r.position += int64(done)
	if r.waiting = r.position == b.end.Load(); r.waiting {
		b.awaited = true
		return nil, nil
	}
	at := r.position - b.start
	return b.chunks[at/chunkBytes][at%chunkBytes:], nil
}

func (r *reader) lag() int64 {
	r.backlog.mu.Lock()
	defer r.backlog.mu.Unlock()
	return r.backlog.end.Load() - r.position
}

func (r *reader) close() {
	b := r.backlog
	b.mu.Lock()
	defer b.mu.Unlock()
	delete(b.readers, r)
	b.trim()
}
