// Package pubsub delivers published messages to the subscribers on this node.
package pubsub

import (
	"sync"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/glob"
)

// A Kind is one of the three namespaces of subscriptions.
type Kind uint8

// The kinds of subscription.
const (
	Channel Kind = iota
	Pattern
	ShardChannel
	kinds
)

// maxScratchBytes keeps one huge message from pinning its encoding for good.
const maxScratchBytes = 1 << 20

// A Hub knows who subscribes to what. The zero value is ready, and it is safe for concurrent use.
type Hub struct {
	// One lock, held while a message is queued, gives all subscribers the same order.
	mu     sync.Mutex
	topics [kinds]map[string]audience
	// Each message is encoded at most once for each protocol.
	resp2, resp3 resp.Writer
}

type audience map[*Subscriber]struct{}

// Publish queues a message for those who subscribe to the channel or to a pattern that matches it,
// and returns how many deliveries that makes.
func (h *Hub) Publish(channel, message []byte) int {
	h.mu.Lock()
	defer h.mu.Unlock()
	count := h.deliver(h.topics[Channel][string(channel)], "message", channel, message)
	for pattern, listeners := range h.topics[Pattern] {
		if glob.Match([]byte(pattern), channel) {
			count += h.deliver(listeners, "pmessage", []byte(pattern), channel, message)
		}
	}
	return count
}

// Announce is Publish for the node's own news, which no pattern matches: a client that asked for
// every message meant those of other clients.
func (h *Hub) Announce(channel, message []byte) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.deliver(h.topics[Channel][string(channel)], "message", channel, message)
}

// PublishShard is Publish for a shard channel, which no pattern matches.
func (h *Hub) PublishShard(channel, message []byte) int {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.deliver(h.topics[ShardChannel][string(channel)], "smessage", channel, message)
}

func (h *Hub) deliver(listeners audience, verb string, parts ...[]byte) int {
	for s := range listeners {
		w := &h.resp2
		if s.resp3 {
			w = &h.resp3
		}
		if w.Len() == 0 {
			w.RESP3 = s.resp3
			w.Push(1 + len(parts))
			w.BulkString(verb)
			for _, part := range parts {
				w.Bulk(part)
			}
		}
		s.sink.Push(w.Bytes())
	}
	for _, w := range [...]*resp.Writer{&h.resp2, &h.resp3} {
		if w.Truncate(0); cap(w.Bytes()) > maxScratchBytes {
			w.Reset(nil)
		}
	}
	return len(listeners)
}

// Topics returns the channels or patterns that have a subscriber, in no order.
func (h *Hub) Topics(kind Kind) []string {
	h.mu.Lock()
	defer h.mu.Unlock()
	names := make([]string, 0, len(h.topics[kind]))
	for name := range h.topics[kind] {
		names = append(names, name)
	}
	return names
}

// CountTopics returns how many channels or patterns have a subscriber.
func (h *Hub) CountTopics(kind Kind) int {
	h.mu.Lock()
	defer h.mu.Unlock()
	return len(h.topics[kind])
}

// CountSubscribers returns how many subscribe to one channel or pattern.
func (h *Hub) CountSubscribers(kind Kind, name []byte) int {
	h.mu.Lock()
	defer h.mu.Unlock()
	return len(h.topics[kind][string(name)])
}
