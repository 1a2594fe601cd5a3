package membership

import (
	"sync"
	"time"

	"github.com/kithdb/kith/engine/internal/reactor"
	"github.com/kithdb/kith/internal/cluster"
)

// The outbox holds this much, or one message of any size. Beyond it publishers wait for the bus
// loop, which empties it into the links' own bounded queues without waiting for anything.
const (
	maxOutboxBytes    = 1 << 20
	maxOutboxMessages = 256
)

// An outbox carries published messages to the bus loop, many for one wake-up.
type outbox struct {
	mu       sync.Mutex
	room     sync.Cond
	messages []cluster.Message
	bytes    int
	closed   bool
}

// Publish sends a message to the other nodes, or for a shard channel to those of this shard.
// It does not keep the message's bytes. One goroutine's messages stay in order.
func (m *Member) Publish(message cluster.Message) error {
	if err := message.Validate(); err != nil {
		return err
	}
	if m.View().Len() == 1 {
		return nil
	}
	select {
	case <-m.started:
	case <-m.stopped:
	}
	n := len(message.Channel)
	own := append(append(make([]byte, 0, n+len(message.Payload)), message.Channel...), message.Payload...)
	message.Channel, message.Payload = own[:n], own[n:]

	first, err := m.outbox.put(message)
	if first && !m.loop.Load().Post(m.emptyOutbox) {
		m.outbox.close()
		return reactor.ErrStopped
	}
	return err
}

func (m *Member) emptyOutbox() {
	now := time.Now()
	for _, message := range m.outbox.take() {
		m.state.Publish(now, message)
	}
	m.flush()
}

func (o *outbox) put(message cluster.Message) (first bool, err error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for !o.closed && (o.bytes >= maxOutboxBytes || len(o.messages) == maxOutboxMessages) {
		o.room.Wait()
	}
	if o.closed {
		return false, reactor.ErrStopped
	}
	o.messages = append(o.messages, message)
	o.bytes += len(message.Channel) + len(message.Payload)
	return len(o.messages) == 1, nil
}

func (o *outbox) take() []cluster.Message {
	o.mu.Lock()
	defer o.mu.Unlock()
	messages := o.messages
	o.messages, o.bytes = nil, 0
	o.room.Broadcast()
	return messages
}

func (o *outbox) close() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.closed = true
	o.room.Broadcast()
}
