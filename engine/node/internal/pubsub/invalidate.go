package pubsub

import "github.com/kithdb/kith/codec/resp"

// invalidationChannel is where a RESP2 client listens for invalidations, since it has no pushes.
const invalidationChannel = "__redis__:invalidate"

// Invalidate tells a client that caches keys that one has changed. Any goroutine may call it.
func (s *Subscriber) Invalidate(key string) {
	s.invalidate(func(w *resp.Writer) {
		w.Array(1)
		w.BulkString(key)
	})
}

// InvalidateAll is Invalidate for every key.
func (s *Subscriber) InvalidateAll() { s.invalidate((*resp.Writer).Null) }

func (s *Subscriber) invalidate(writeKeys func(*resp.Writer)) {
	s.hub.mu.Lock()
	defer s.hub.mu.Unlock()
	w := resp.Writer{RESP3: s.resp3}
	switch _, listening := s.hub.topics[Channel][invalidationChannel][s]; {
	case s.resp3:
		w.Push(2)
		w.BulkString("invalidate")
	case listening:
		w.Push(3)
		w.BulkString("message")
		w.BulkString(invalidationChannel)
	default:
		return
	}
	writeKeys(&w)
	s.sink.Push(w.Bytes())
}

// RedirectionBroken tells a RESP3 client that the one which took its invalidations has gone.
// Any goroutine may call it.
func (s *Subscriber) RedirectionBroken(id int64) {
	s.hub.mu.Lock()
	defer s.hub.mu.Unlock()
	if w := (resp.Writer{RESP3: s.resp3}); s.resp3 {
		w.Push(2)
		w.BulkString("tracking-redir-broken")
		w.Int(id)
		s.sink.Push(w.Bytes())
	}
}
