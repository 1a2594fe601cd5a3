package cluster

import "github.com/kithdb/kith/codec/bus"

// kithVersion numbers Kith's additions to the protocol. Version 1 promises to introduce the nodes
// that it knows to each other, as news.go describes, and to send [bus.Signals].
const kithVersion = 1

// newFrame returns a frame with this node's header. It is valid until the next call.
func (s *State) newFrame(t bus.Type) *bus.Frame {
	f, me := &s.outbound, s.myself
	port, secondaryPort := s.cfg.portsOf(me.Address)
	*f = bus.Frame{Type: t, Gossip: f.Gossip[:0], Extensions: f.Extensions[:0], Header: bus.Header{
		Sender:        me.ID,
		Primary:       me.Primary,
		IP:            bus.MakeIP(s.cfg.IP),
		Port:          port,
		SecondaryPort: secondaryPort,
		BusPort:       me.BusPort,
		CurrentEpoch:  s.currentEpoch,
		ConfigEpoch:   s.disk.durable.epoch,
		Slots:         &s.disk.durable.slots,
		Flags:         me.Flags | bus.FlagLightPublish,
		ClusterDown:   s.health.verdict != Up,
		KithVersion:   kithVersion,
		Offset:        s.offset(),
		Signals:       me.signals,
	}}
	if primary := s.member(me.Primary); primary != nil {
		s.copyClaimed(&s.outboundSlots, primary)
		f.Header.ConfigEpoch, f.Header.Slots = primary.Epoch, &s.outboundSlots
	}
	if me.signals&bus.OffsetFinal != 0 {
		f.Header.Flags |= bus.FlagPrimaryFailed // It lets a better sibling on Valkey 9 stand at once.
	}
	return f
}

// sendHeartbeat sends a PING, PONG or MEET that gossips about the given nodes, or about a
// random few if there are none.
func (s *State) sendHeartbeat(l *link, t bus.Type, d dialect, about []*peer) {
	s.send(l, s.newHeartbeat(l, t, d, about))
}

func (s *State) newHeartbeat(l *link, t bus.Type, d dialect, about []*peer) *bus.Frame {
	f := s.newFrame(t)
	f.Header.MessageFlags = bus.ExtensionData
	f.Gossip = s.appendGossip(f.Gossip, l.peer, about)
	f.Extensions = s.appendExtensions(f.Extensions, d)
	if d.kith {
		f.Extensions = s.appendRulings(f.Extensions, l)
	}
	if l.peer != nil {
		l.peer.announced = s.news.revision
		if l.peer.recorded {
			f.Header.Signals |= bus.Recognised
		}
		if t == bus.Meet && l.peer.ordered {
			f.Header.Signals |= bus.Ordered
		}
	}
	return f
}

func (s *State) send(l *link, f *bus.Frame) { s.sendEncoded(l, f, s.encode(f)) }

func (s *State) encode(f *bus.Frame) []byte {
	start := len(s.out.bytes)
	s.out.bytes = f.Append(s.out.bytes)
	return s.out.bytes[start:len(s.out.bytes):len(s.out.bytes)]
}

func (s *State) sendEncoded(l *link, f *bus.Frame, encoded []byte) {
	s.out.Send = append(s.out.Send, Send{l.id, encoded})
	s.sent[f.Type]++
	// A peer that has dialled us, other than for a handshake, knows us.
	if p := l.peer; l.dialled && !f.Light && len(p.in) > 0 && p.metAt.IsZero() {
		l.recognised = true
	}
}

// broadcast sends f to every member that there is a link to.
func (s *State) broadcast(f *bus.Frame) {
	encoded := s.encode(f)
	for _, p := range s.peers {
		if l := p.bestLink(); l != nil && p.isMember() {
			s.sendEncoded(l, f, encoded)
		}
	}
}
