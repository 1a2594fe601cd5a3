package persist

import (
	"slices"
	"sync"
)

// A spool is a pipe whose writers never wait for its one reader: the backlog lies in a depot.
type spool struct {
	depot *depot

	mu      sync.Mutex
	changed sync.Cond
	sealed  []*block
	open    []byte // The first grows with its contents, since most spools of a loan stay short.
	hurried bool   // The reader may take open before it is full.
	ended   bool

	// The reader's own.
	current, unread, gathered []byte
}

func newSpool(d *depot) *spool {
	s := &spool{depot: d}
	s.changed.L = &s.mu
	return s
}

// put adds parts, with nothing of another writer between them. After the end it does nothing.
func (s *spool) put(parts ...[]byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ended {
		return
	}
	for _, part := range parts {
		for room := blockBytes - len(s.open); len(part) > room; room = blockBytes {
			s.sealed = append(s.sealed, s.depot.store(append(s.open, part[:room]...)))
			s.open, part = s.depot.buffer(), part[room:]
			s.changed.Broadcast()
		}
		s.open = append(s.open, part...)
	}
}

// hurry lets the reader have all that has been put, without waiting for a block to fill.
func (s *spool) hurry() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.hurried = true
	s.changed.Broadcast()
}

// end follows the last put.
func (s *spool) end() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ended = true
	s.changed.Broadcast()
}

// abort ends the spool, and drops what has not been read.
func (s *spool) abort() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ended, s.sealed, s.open = true, nil, nil
	s.changed.Broadcast()
}

// awaitReader returns once the reader is no more than so many blocks behind.
func (s *spool) awaitReader(blocks int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.sealed) > blocks {
		s.changed.Wait()
	}
}

// next waits for more bytes, which are valid until it is called again. It returns none at the end.
func (s *spool) next() []byte {
	s.depot.recycle(s.current)
	b, open := s.await()
	if s.current = open; b != nil {
		s.current = s.depot.load(b)
	}
	return s.current
}

func (s *spool) await() (b *block, open []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.sealed) == 0 && !s.ended && (!s.hurried || len(s.open) == 0) {
		s.changed.Wait()
	}
	if len(s.sealed) == 0 {
		if open, s.open, s.hurried = s.open, nil, false; !s.ended {
			s.open = s.depot.buffer()
		}
		return nil, open
	}
	b, s.sealed[0], s.sealed = s.sealed[0], nil, s.sealed[1:]
	s.changed.Broadcast()
	return b, nil
}

// take returns the next n bytes, which are valid until it is called again, unless the end comes first.
func (s *spool) take(n int) (taken []byte, ok bool) {
	if n <= len(s.unread) {
		taken, s.unread = s.unread[:n], s.unread[n:]
		return taken, true
	}
	s.gathered = append(slices.Grow(s.gathered[:0], n), s.unread...)
	for len(s.gathered) < n {
		if s.unread = s.next(); len(s.unread) == 0 {
			return nil, false
		}
		part := min(n-len(s.gathered), len(s.unread))
		s.gathered, s.unread = append(s.gathered, s.unread[:part]...), s.unread[part:]
	}
	return s.gathered, true
}
