package cluster

import (
	"log/slog"
	"slices"

	"github.com/kithdb/kith/internal/bus"
)

// A MEET frame proves nothing: it may be a repeat, or have been held up since before the FORGET. So a
// Kith node answers it without a handshake while either side is forgotten, and shows the ruling. If
// its sender is acting for an operator right then, it makes the readmission and sends MEET again:
//
//	A → B  MEET
//	A ← B  PONG   "A is forgotten"
//	A → B  MEET   "A is readmitted". The handshake goes on as usual.

// turnsAway reports whether a stranger's PING or MEET must not lead to its joining.
func (s *State) turnsAway(l *link, f *bus.Frame, from Address) bool {
	sender, first := f.Header.Sender, l.applicant.IsZero()
	l.applicant = sender
	if !s.register.isForgotten(sender) && !s.Forgotten() {
		return false
	}
	switch kith := dialectOf(f).kith; {
	case kith:
		for _, e := range f.Extensions {
			if r, ok := e.Ruling(); ok && !r.Forgotten && s.bars(r.ID, sender) {
				s.obey(r, nil)
			}
		}
	case first && opensHandshake(f) && (!s.register.isForgotten(sender) || looksReset(f)):
		s.readmit(sender)
	default:
		if s.warnOfCaller(sender, l); f.Type == bus.Meet {
			a := s.newAttempt(ByCaller, "", from.bus())
			a.Node = sender
			s.fail(a, CauseForgotten)
		}
		return true
	}
	barred := s.register.isForgotten(sender) || s.Forgotten()
	if barred {
		l.caller = bus.ID{} // It is about to hang up, so its link must not count as a dial back.
	}
	return barred
}

// bars reports whether id is this node or the other, and is forgotten.
func (s *State) bars(id, other bus.ID) bool {
	return (id == s.myself.ID || id == other) && s.register.isForgotten(id)
}

// opensHandshake tells an operator's MEET on Redis or Valkey from the one that Valkey repeats by
// itself, which goes to a node that it knows, and so has extensions.
func opensHandshake(f *bus.Frame) bool {
	return f.Type == bus.Meet && !slices.ContainsFunc(f.Extensions, func(e bus.Extension) bool { return e.Type == bus.ExtShardID })
}

// looksReset reports whether the sender of f has been through CLUSTER RESET, which keeps its id.
func looksReset(f *bus.Frame) bool {
	return f.Header.Primary.IsZero() && *f.Header.Slots == bus.SlotSet{} && len(f.Gossip) == 0
}

// mayJoin reports whether the PONG that answers a handshake lets it go on. If not, the handshake has
// been dropped, or will get another PONG.
func (s *State) mayJoin(p *peer, f *bus.Frame) bool {
	h, d, l := &f.Header, dialectOf(f), p.out
	if h.Sender == s.myself.ID {
		return true
	}
	// An operator's MEET does not undo a FORGET that came after it.
	e := s.register.byID[h.Sender]
	ordered := p.ordered && !p.metAt.IsZero() && s.now.Before(p.joinBy) && (e == nil || !e.Forgotten || !p.metAt.Before(e.learnedAt))
	refused, knows := false, false
	for _, e := range f.Extensions {
		if r, ok := e.Ruling(); ok && d.kith && (r.ID == s.myself.ID || r.ID == h.Sender) {
			s.obey(r, p)
			refused, knows = refused || r.Forgotten, knows || r.Forgotten && r.ID == h.Sender
		}
	}
	barred := s.register.isForgotten(h.Sender) || s.Forgotten()
	switch {
	case !barred && !refused:
		return true
	case barred && !ordered:
		s.turnAway(p, CauseForgotten) // Only an operator could have seen it through.
		return false
	case d.kith && s.register.isForgotten(h.Sender) && !knows && h.Primary.IsZero() && *h.Slots != bus.SlotSet{}:
		s.hangUp(l) // It would come back with its old claim. Our MEET makes it call, and so find out.
		return false
	}
	s.readmit(h.Sender)
	if d.kith {
		p.dialect, l.applicant = d, h.Sender
		s.ping(p)
	}
	return !d.kith
}

// readmit lets this node and another join, whichever of them was forgotten.
func (s *State) readmit(other bus.ID) {
	for _, id := range [...]bus.ID{s.myself.ID, other} {
		if s.register.isForgotten(id) {
			s.logf(slog.LevelInfo, "readmitted node %v, which had been forgotten", id)
			s.rule(bus.Ruling{ID: id, Stamp: s.register.nextStamp(s.now)})
		}
	}
}
