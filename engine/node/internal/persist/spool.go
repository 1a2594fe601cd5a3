package persist

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"sync"
)

const (
	// maxSpooledBytes is how much of a snapshot waits in memory for its reader. The rest waits on disk.
	maxSpooledBytes = 4 << 20
	// pacedBytes is the backlog at which the walk stops, so that only what writers add can spill.
	pacedBytes = 512 << 10
	chunkBytes = 256 << 10
)

// A spool is a pipe whose writer never waits for its reader. What memory cannot hold goes to a
// file that has no name, and that so vanishes even in a crash.
type spool struct {
	dir string

	mu      sync.Mutex
	changed sync.Cond
	memory  bytes.Buffer // Always older than what is in the file.
	file    *os.File
	// The file holds the bytes from head to tail. It is read and written without the lock.
	head, tail int64
	ended      bool
	err        error
}

func newSpool(dir string) *spool {
	s := &spool{dir: dir}
	s.changed.L = &s.mu
	return s
}

func (s *spool) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer s.changed.Broadcast()
	if s.err != nil {
		return 0, s.err
	}
	if s.head == s.tail {
		if s.head, s.tail = 0, 0; s.memory.Len()+len(p) <= maxSpooledBytes {
			return s.memory.Write(p)
		}
	}
	s.mu.Unlock()
	n, err := s.spill(p)
	s.mu.Lock()
	s.tail += int64(n)
	if err != nil {
		return n, fmt.Errorf("cannot set part of the snapshot aside: %w", err)
	}
	return n, nil
}

func (s *spool) spill(p []byte) (n int, err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp(s.dir, "temp-spill-"); err != nil {
			return 0, err
		}
		if err := os.Remove(s.file.Name()); err != nil {
			return 0, err
		}
	}
	return s.file.WriteAt(p, s.tail)
}

func (s *spool) backlog() int64 { return int64(s.memory.Len()) + s.tail - s.head }

// Read waits for bytes, the end or a failure.
func (s *spool) Read(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer s.changed.Broadcast()
	for s.backlog() == 0 && !s.ended && s.err == nil {
		s.changed.Wait()
	}
	switch {
	case s.err != nil:
		return 0, s.err
	case s.backlog() == 0:
		return 0, io.EOF
	case s.memory.Len() > 0:
		return s.memory.Read(p)
	}
	file, at := s.file, s.head
	p = p[:min(int64(len(p)), s.tail-at)]
	s.mu.Unlock()
	n, err := file.ReadAt(p, at)
	s.mu.Lock()
	s.head += int64(n)
	return n, err
}

// pump copies everything to dst, until the end or a failure.
func (s *spool) pump(dst io.Writer) {
	// The wrapper hides any ReadFrom, which would bring its own, smaller buffer.
	_, err := io.CopyBuffer(struct{ io.Writer }{dst}, s, make([]byte, chunkBytes))
	s.end(err)
}

// awaitReader returns once the reader has nearly caught up, or else the failure.
func (s *spool) awaitReader() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.backlog() > pacedBytes && s.err == nil {
		s.changed.Wait()
	}
	return s.err
}

// end says that no more will be written. With a failure, no more is read either; the first one is kept.
func (s *spool) end(failure error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ended = true; s.err == nil {
		s.err = failure
	}
	s.changed.Broadcast()
}

// close follows all reading and writing, and returns the failure.
func (s *spool) close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.file != nil {
		s.file.Close()
	}
	return s.err
}
