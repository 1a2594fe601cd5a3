package cluster

import (
	"errors"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// A Message is something published to a channel.
type Message struct {
	Channel, Payload []byte
	// Shard marks a message for a shard channel, which goes to the nodes of one shard only.
	Shard bool
}

// ErrMessageTooLarge means that a message does not fit in a frame.
var ErrMessageTooLarge = errors.New("message too large for the cluster bus")

// Validate reports whether m can be published.
func (m Message) Validate() error {
	const headerRoom = 4 << 10
	if len(m.Channel)+len(m.Payload) > bus.MaxFrameBytes-headerRoom {
		return ErrMessageTooLarge
	}
	return nil
}

// Publish sends a valid message to the other nodes. As in Redis, a node that is not connected
// misses it. Publish does not keep m's bytes.
func (s *State) Publish(now time.Time, m Message) {
	s.now = now
	f := s.newFrame(bus.Publish)
	if m.Shard {
		f.Type = bus.PublishShard
	}
	f.Channel, f.Payload = m.Channel, m.Payload
	var full, light []byte
	for _, p := range s.peers {
		// Always the link that we dialled, which keeps messages in order.
		if !p.isMember() || !p.isConnected() || m.Shard && p.Shard != s.myself.Shard {
			continue
		}
		encoded := &full
		if f.Light = p.dialect.valkey8 && p.out.recognised; f.Light {
			encoded = &light
		}
		if *encoded == nil {
			*encoded = s.encode(f)
		}
		s.sendEncoded(p.out, f, *encoded)
	}
	f.Channel, f.Payload = nil, nil
}

func (s *State) deliver(f *bus.Frame) {
	m := Message{s.out.keep(f.Channel), s.out.keep(f.Payload), f.Type == bus.PublishShard}
	s.out.Deliver = append(s.out.Deliver, m)
	f.Channel, f.Payload = nil, nil
}
