package cluster

import (
	"bytes"
	"slices"

	"github.com/kithdb/kith/internal/bus"
)

// kithVersion numbers Kith's additions to the protocol, which docs/bus.md specifies.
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
		ClusterTag:    s.clusterTag,
		Roster:        s.roster(),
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

// newLightFrame returns an empty light frame. It is valid until the next call of this or of newFrame.
func (s *State) newLightFrame(t bus.Type) *bus.Frame {
	f := &s.outbound
	*f = bus.Frame{Type: t, Light: true, Gossip: f.Gossip[:0], Extensions: f.Extensions[:0]}
	return f
}

// sendHeartbeat sends a full PING, PONG or MEET that gossips about the given nodes. For Redis and
// Valkey it also has our failure reports, and a random few if no nodes are given.
func (s *State) sendHeartbeat(l *link, t bus.Type, d dialect, about []*peer) {
	s.send(l, s.newHeartbeat(l, t, d, about))
}

// sendGossip sends a PONG with our failure reports and a random few nodes, whoever is at the other end.
func (s *State) sendGossip(l *link) {
	f := s.newHeartbeat(l, bus.Pong, l.peer.dialect, nil)
	if l.peer.dialect.kith {
		f.Gossip = s.appendReports(s.appendSample(f.Gossip, l.peer, minRepairGossip), l.peer)
	}
	s.send(l, f)
}

func (s *State) newHeartbeat(l *link, t bus.Type, d dialect, about []*peer) *bus.Frame {
	f := s.newFrame(t)
	f.Header.MessageFlags, f.Header.Signals = bus.ExtensionData, s.signalsFor(l)
	for _, p := range about {
		if p != l.peer {
			f.Gossip = append(f.Gossip, s.gossipAbout(p))
		}
		if e := s.register.byID[p.ID]; e != nil && d.kith { // The receiver may not know that p was readmitted.
			f.Extensions = append(f.Extensions, bus.RulingExtension(e.Ruling))
		}
	}
	// A node that has yet to speak may be a Kith node, which asks for gossip when it needs any.
	if unheard := t != bus.Pong && l.peer.heardAt.IsZero(); !d.kith && !unheard {
		if len(about) == 0 {
			f.Gossip = s.appendSample(f.Gossip, l.peer, minGossip)
		}
		f.Gossip = s.appendReports(f.Gossip, l.peer)
	}
	f.Extensions = s.appendExtensions(f.Extensions, d)
	if d.kith {
		f.Extensions = s.appendRulings(f.Extensions, l)
		l.told = s.statement()
	}
	if t == bus.Meet && l.peer.ordered {
		f.Header.Signals |= bus.Ordered
	}
	return f
}

// signalsFor returns the signals of a heartbeat on l.
func (s *State) signalsFor(l *link) bus.Signals {
	if l.peer != nil && l.peer.recorded {
		return s.myself.signals | bus.Recognised
	}
	return s.myself.signals
}

func (s *State) send(l *link, f *bus.Frame) { s.sendEncoded(l, f, s.encode(f)) }

// encode keeps one copy of a heartbeat that goes to many nodes.
func (s *State) encode(f *bus.Frame) []byte {
	e, start := &s.out, s.out.reserve(f.MaxSize())
	e.bytes = f.Append(e.bytes)
	encoded := slices.Clip(e.bytes[start:])
	if !f.Type.IsHeartbeat() {
		return encoded
	}
	for _, earlier := range e.recent {
		if bytes.Equal(earlier, encoded) {
			e.bytes = e.bytes[:start]
			return earlier
		}
	}
	copy(e.recent[1:], e.recent[:])
	e.recent[0] = encoded
	return encoded
}

func (s *State) sendEncoded(l *link, f *bus.Frame, encoded []byte) {
	s.out.Send = append(s.out.Send, Send{l.id, encoded})
	s.sent[f.Type]++
	if l.peer != nil && f.Type.IsHeartbeat() {
		l.peer.announced = s.news.revision
	}
	// A peer that has dialled us, other than for a handshake, knows us.
	if p := l.peer; l.dialled && !f.Light && len(p.in) > 0 && p.metAt.IsZero() {
		l.recognised = true
	}
}
