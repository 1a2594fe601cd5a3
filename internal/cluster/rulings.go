package cluster

import (
	"log/slog"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// A node that makes a ruling sends it to every member at once. Whoever misses that catches up by
// the digest of the register, which each full heartbeat carries: a node that sees another digest
// than its own answers with all that it has.

// briefing is what a member has been sent of the register.
type briefing struct {
	issued uint64 // How many of our own rulings.
	owed   bool   // The next heartbeat carries the whole register.
	owedAt time.Time
}

// appendRulings appends what the Kith node at the other end of l needs to hear. A stranger hears
// only the rulings on itself and on us, which decide whether it may join.
func (s *State) appendRulings(dst []bus.Extension, l *link) []bus.Extension {
	r, p, receiver := &s.register, l.peer, l.applicant
	if p != nil && !p.has(bus.FlagHandshake) {
		receiver = p.ID
	}
	for _, id := range [...]bus.ID{s.myself.ID, receiver} {
		if e := r.byID[id]; e != nil {
			dst = append(dst, bus.RulingExtension(e.Ruling))
		}
	}
	if p == nil || !p.isMember() || !l.kith { // It may have restarted as another server, which would log a warning.
		return dst
	}
	b := &p.briefing
	if b.owed || b.issued < r.issued {
		for _, e := range r.entries {
			if b.owed || e.serial > b.issued {
				dst = append(dst, bus.RulingExtension(e.Ruling))
			}
		}
	}
	b.owed, b.issued = false, r.issued
	return append(dst, bus.DigestExtension(bus.ExtRulingsDigest, r.digest))
}

// takeRulings acts on those in a member's heartbeat, and reports whether it is still a member. It
// comes before the rest of the frame, whose claims could make a forgotten node drop its keys.
func (s *State) takeRulings(sender *peer, l *link, f *bus.Frame) bool {
	if !sender.dialect.kith {
		return true
	}
	digest, compare := uint64(0), false
	for _, e := range f.Extensions {
		if e.Type == bus.ExtRulingsDigest {
			digest, compare = e.Digest()
		}
		r, ok := e.Ruling()
		if !ok {
			continue
		}
		known := s.member(r.ID)
		if s.obey(r, nil) != nil && r.Forgotten && known != nil && known != s.myself {
			s.logf(slog.LevelInfo, "forgot node %v, as node %v did", known, sender)
		}
		if s.byID[sender.ID] != sender {
			return false
		}
	}
	if b := &sender.briefing; compare && digest != s.register.digest && s.now.Sub(b.owedAt) >= s.beat() {
		b.owed, b.owedAt = true, s.now
		if f.Type == bus.Pong { // Any other is about to be answered.
			s.sendHeartbeat(l, bus.Pong, sender.dialect, nil)
		}
	}
	return true
}
