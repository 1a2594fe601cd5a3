package cluster

import (
	"slices"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// A probe is one PING, on a link of its own, to find out who is at an address. It changes nothing on
// a node that does not know us, so a stale DNS record or a recycled address does no harm. Its peer is
// not in the node table.
type probe struct {
	sentAt time.Time
	// Unless introducer is nil, it has gossiped that the node with this id is there.
	introducer *peer
	id         bus.ID
}

const (
	// maxProbes bounds the recent probes. Beyond it an address waits until it comes up again.
	maxProbes = 1024
	// probePause is the least time between two probes of an address that get nowhere.
	probePause = time.Second
)

func (s *State) sendProbe(at Address, introducer *peer, id bus.ID) {
	if len(s.probes) == maxProbes || slices.ContainsFunc(s.probes, func(p *peer) bool { return p.sameBus(at) }) {
		return
	}
	p := &peer{Node: Node{Address: at}, handshake: handshake{joinBy: s.now.Add(s.cfg.handshakeTimeout()), probe: &probe{s.now, introducer, id}}}
	s.probes = append(s.probes, p)
	s.dial(p)
}

func (s *State) tendProbes() {
	s.probes = slices.DeleteFunc(s.probes, func(p *peer) bool {
		if p.out != nil && s.isDue(p.joinBy) {
			s.closeLink(p.out)
		}
		return p.out == nil && s.isDue(p.probe.sentAt.Add(probePause))
	})
}

// probeAnswered moves a lost member to where it answered, or admits a node that is where gossip said.
func (s *State) probeAnswered(p *peer, h *bus.Header) {
	s.closeLink(p.out)
	via := p.probe.introducer
	switch found := s.byID[h.Sender]; {
	case found != nil && found != s.myself && found.isLost():
		s.relocate(found, s.cfg.address(p.IP, h.Port, h.SecondaryPort, p.BusPort))
	case found == nil && via != nil && h.Sender == p.probe.id && s.member(via.ID) == via && !s.register.isForgotten(h.Sender) && !s.isFull():
		s.admit(s.add(Node{ID: h.Sender, Flags: roleIn(h), Address: p.Address}), via)
		if !via.dialect.kith {
			s.ping(via) // It names only a few nodes at a time.
		}
	}
}
