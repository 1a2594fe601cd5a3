package commandtest

import (
	"io"
	"sync"
	"testing"
)

// Share starts one server for all the inputs of a fuzz target, since starting takes far longer than
// any of them. borrow empties it, and ties its failures to one input's test.
func Share(f *testing.F, args ...string) (borrow func(*testing.T) *Server) {
	f.Helper()
	f.Helper()
	current := &borrower{TB: f}
	s, spoiled := Start(current, args...), false
	return func(t *testing.T) *Server {
		if spoiled { // Or the fuzzer, shrinking a failure, would find that any input fails.
			return Start(t, args...)
		}
		current.become(t)
		t.Cleanup(func() {
			spoiled = t.Failed()
			current.become(f)
		})
		s.Clear()
		return s
	}
}

// Clear drops all keys and libraries, and the effects so far.
func (s *Server) Clear() {
	s.t.Helper()
	s.pipeline([]string{"FLUSHALL", "SYNC"}, []string{"FUNCTION", "FLUSH"}, []string{"SELECT", "0"})
	s.Effects()
}

// A borrower is whichever test has the server.
type borrower struct {
	testing.TB
	mu sync.Mutex // The server logs from goroutines of its own.
}

func (b *borrower) become(t testing.TB) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.TB = t
}

func (b *borrower) Output() io.Writer { return b }

func (b *borrower) Write(line []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.TB.Output().Write(line)
}
