package pubsub

import (
	"maps"
	"slices"

	"github.com/kithdb/kith/codec/resp"
)

// A Sink takes encoded messages from any goroutine, without blocking, and bounds what it queues.
type Sink interface {
	Push(message []byte)
}

// A Subscriber is one client's subscriptions. Its methods belong to that client's goroutine.
type Subscriber struct {
	hub    *Hub
	sink   Sink
	resp3  bool // Written under the hub's lock.
	topics [kinds]map[string]struct{}
}

// NewSubscriber returns a RESP2 subscriber to nothing.
func (h *Hub) NewSubscriber(sink Sink) *Subscriber { return &Subscriber{hub: h, sink: sink} }

// SetRESP3 chooses the encoding of the messages that are published from now on.
func (s *Subscriber) SetRESP3(resp3 bool) {
	s.hub.mu.Lock()
	defer s.hub.mu.Unlock()
	s.resp3 = resp3
}

// Count returns how many subscriptions of a kind there are.
func (s *Subscriber) Count(kind Kind) int { return len(s.topics[kind]) }

// Active reports whether there is any subscription.
func (s *Subscriber) Active() bool {
	return s.Count(Channel)+s.Count(Pattern)+s.Count(ShardChannel) > 0
}

// Topics returns the subscriptions of a kind, sorted.
func (s *Subscriber) Topics(kind Kind) []string { return slices.Sorted(maps.Keys(s.topics[kind])) }

// Subscribe adds a subscription, unless it exists.
func (s *Subscriber) Subscribe(kind Kind, name string) {
	if s.topics[kind] == nil {
		s.topics[kind] = map[string]struct{}{}
	}
	s.topics[kind][name] = struct{}{}

	h := s.hub
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.topics[kind] == nil {
		h.topics[kind] = map[string]audience{}
	}
	if h.topics[kind][name] == nil {
		h.topics[kind][name] = audience{}
	}
	h.topics[kind][name][s] = struct{}{}
}

// Unsubscribe removes a subscription, if it exists. No message for it is queued afterwards.
func (s *Subscriber) Unsubscribe(kind Kind, name string) {
	delete(s.topics[kind], name)

	h := s.hub
	h.mu.Lock()
	defer h.mu.Unlock()
	if delete(h.topics[kind][name], s); len(h.topics[kind][name]) == 0 {
		delete(h.topics[kind], name)
	}
}

// UnsubscribeAll removes every subscription.
func (s *Subscriber) UnsubscribeAll() {
	for kind := range kinds {
		for name := range s.topics[kind] {
			s.Unsubscribe(kind, name)
		}
	}
}

// Confirm writes the message that acknowledges a change of subscription.
func (s *Subscriber) Confirm(w *resp.Writer, verb string, kind Kind, name []byte) {
	w.Push(3)
	w.BulkString(verb)
	w.Bulk(name)
	w.Int(s.confirmedCount(kind))
}

// ConfirmNothing acknowledges unsubscribing from everything, when there was nothing.
func (s *Subscriber) ConfirmNothing(w *resp.Writer, verb string, kind Kind) {
	w.Push(3)
	w.BulkString(verb)
	w.Null()
	w.Int(s.confirmedCount(kind))
}

// confirmedCount counts channels and patterns together, and shard channels apart.
func (s *Subscriber) confirmedCount(kind Kind) int64 {
	if kind == ShardChannel {
		return int64(s.Count(ShardChannel))
	}
	return int64(s.Count(Channel) + s.Count(Pattern))
}
