package cluster

import (
	"errors"
	"log/slog"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// maxIdleGossip is how many entries there is room for between frames. Only introductions have more.
const maxIdleGossip = 256

// Receive reports one whole frame, as delimited by [bus.Length]. It does not keep the bytes.
func (s *State) Receive(now time.Time, id LinkID, frame []byte) {
	s.now = now
	l, f := s.links[id], &s.inbound
	if l == nil || !l.connected || s.playsDead {
		return
	}
	if err := f.Decode(frame); err != nil {
		s.logf(slog.LevelDebug, "dropped a frame: %v", err)
		if errors.Is(err, bus.ErrFraming) {
			s.hangUp(l)
		}
		return
	}
	s.received[f.Type]++
	if len(f.Gossip) > maxIdleGossip {
		defer func() { f.Gossip = nil }()
	}
	if s.screen(l, f) {
		return
	}

	if f.IsPulse() {
		s.takePulse(l, f)
		return
	}
	if f.Type.IsHeartbeat() {
		l.kith = f.Header.KithVersion != 0
	}

	var sender *peer
	switch {
	case f.Light:
		sender = l.peer
	case l.dialled:
		sender = s.answerer(l, f)
	default:
		sender = s.caller(l, f)
	}
	if sender != nil && sender.isMember() {
		s.believe(sender, l, f)
	}
	if (f.Type == bus.Ping || f.Type == bus.Meet) && l.connected && !s.shuns(f) {
		s.sendHeartbeat(l, bus.Pong, dialectOf(f), nil)
	}
}

// hangUp closes a link that misbehaves. If it is ours, it is redialled as if it had broken.
func (s *State) hangUp(l *link) {
	s.out.Close = append(s.out.Close, l.id)
	s.Closed(s.now, l.id)
}

// answerer returns the peer that sent f on a link that we dialled, or nil.
func (s *State) answerer(l *link, f *bus.Frame) *peer {
	switch p := l.peer; {
	case !f.Header.Sender.Valid():
	case p.has(bus.FlagHandshake):
		if f.Type == bus.Pong && s.mayJoin(p, f) {
			return s.identify(p, &f.Header)
		}
	case p.ID == f.Header.Sender:
		if f.Type == bus.Pong {
			s.ponged(p)
		}
		return p
	case p.isMember():
		s.loseAddress(p)
	default:
		s.remove(p)
	}
	return nil
}

// caller returns the peer that sent f on a link that we accepted, or nil for a stranger.
func (s *State) caller(l *link, f *bus.Frame) *peer {
	h, spoken := &f.Header, l.spoken
	l.spoken = true
	p := l.peer
	switch {
	case p == nil:
		if p = s.recognise(l, f); p == nil {
			return nil
		}
		s.bind(l, p)
	case p.ID != h.Sender:
		s.hangUp(l)
		return nil
	case spoken:
		p.metAt = time.Time{} // A handshake's link carries one PING. This is a member's.
	}
	if !p.isMember() {
		s.admit(p, nil)
	}
	if f.Type == bus.Ping || f.Type == bus.Meet {
		s.learnOwnIP(l, f.Type)
		if from, ok := s.addressIn(h, l, p.IP); ok {
			s.relocate(p, from)
		}
	}
	return p
}

// recognise returns the peer that has called on a link so far a stranger's, or nil. A stranger's
// MEET starts a handshake, and nothing else that it sends has any effect.
func (s *State) recognise(l *link, f *bus.Frame) *peer {
	h := &f.Header
	if p := s.byID[h.Sender]; p != nil {
		if p == s.myself {
			s.learnOwnIP(l, f.Type)
		}
		if p == s.myself || p.has(bus.FlagHandshake) {
			return nil
		}
		return p
	}
	from, ok := s.addressIn(h, l, "")
	if !ok || !h.Sender.Valid() || f.Type != bus.Ping && f.Type != bus.Meet {
		return nil
	}
	l.caller, l.heardAt = h.Sender, s.now
	if s.turnsAway(l, f, from) {
		return nil
	}
	if p := s.invitedCaller(h, from); p != nil {
		return p
	}
	if f.Type == bus.Meet {
		if s.meetCaller(from, f) {
			s.learnOwnIP(l, f.Type)
		} else {
			s.hangUp(l)
		}
	}
	return nil
}

// addressIn returns where the sender of h can be reached, and whether that is anywhere.
func (s *State) addressIn(h *bus.Header, l *link, knownIP string) (Address, bool) {
	ip := ipSyntax.accept(h.IP.Text(), knownIP)
	if ip == "" {
		ip = l.remoteIP
	}
	return s.cfg.address(ip, h.Port, h.SecondaryPort, h.BusPort), h.BusPort != 0
}

// learnOwnIP adopts the address at which the first node reached us since we started, which may
// not be the one in nodes.conf. A MEET overrules it, since an operator chose that address.
func (s *State) learnOwnIP(l *link, t bus.Type) {
	if s.cfg.IP != "" || s.ownIPLearned && t != bus.Meet {
		return
	}
	if s.ownIPLearned = true; s.myself.IP != l.localIP {
		s.myself.IP = l.localIP
		s.changed()
	}
}

// believe acts on a frame from a member.
func (s *State) believe(sender *peer, l *link, f *bus.Frame) {
	h := &f.Header
	sender.heardAt = s.now
	if !f.Light {
		sender.offset = h.Offset
		s.observeEpoch(h.CurrentEpoch)
	}
	switch f.Type {
	case bus.Ping, bus.Pong, bus.Meet:
		sender.dialect = dialectOf(f) // The latest decides: a node can restart as another server.
		sender.clusterTag, sender.roster = h.ClusterTag, h.Roster
		if !s.takeRulings(sender, l, f) {
			return
		}
		s.takeRoleAndSlots(sender, l, h)
		s.takeSignals(sender, h)
		s.takeExtensions(sender, f.Extensions)
		s.takeGossip(sender, f.Gossip)
		if sender.ID == s.myself.Primary {
			s.heedPrimary(sender, l, h)
		}
	case bus.Fail:
		s.takeFail(sender, f.Subject)
	case bus.Update:
		s.takeUpdate(f.Subject, f.Epoch, f.Slots)
	case bus.AuthRequest:
		s.considerVote(sender, h)
	case bus.AuthAck:
		s.countVote(sender, h.CurrentEpoch)
	case bus.ManualFailoverStart:
		s.pauseFor(sender, l)
	case bus.Publish, bus.PublishShard:
		s.deliver(f)
	case bus.Module: // This node loads none.
	}
}
