package cluster

import (
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// A full heartbeat has over two kilobytes, and nearly always repeats the last. Between Kith nodes
// such a repeat is a pulse of 48 bytes. The digests (digest.go) catch the cases where its receiver
// needs more: it has not read or not believed that heartbeat, has since heard otherwise, or has
// missed news of a third node.

// maxRepairsPerBeat bounds the pulses that are answered with gossip for their view's sake. While a
// large cluster changes, all views differ for a moment, and come to agree without help.
const maxRepairsPerBeat = 16

// A conversation is what has been said in full on a link.
type conversation struct {
	kith bool // A Kith node has sent a heartbeat on it. A peer may restart as another server, a link cannot.
	told statement
}

// A statement identifies the content of a full heartbeat, apart from its gossip and from what a pulse carries too.
type statement struct{ digest, edition uint64 }

func (s *State) statement() statement { return statement{s.digestOfNode(s.myself), s.news.edition} }

// hasTold reports whether the node at the other end was sent a statement, on l or on its twin.
func (l *link) hasTold(said statement) bool {
	p := l.peer
	return l.told == said || p != nil && (p.out != nil && p.out.told == said || len(p.in) > 0 && p.bestLink().told == said)
}

// sendBrief sends a PING or PONG, as a pulse if that says it all. ask wants a full one in return.
func (s *State) sendBrief(l *link, t bus.Type, ask bool) {
	if !l.kith {
		s.sendHeartbeat(l, t, l.peer.dialect, nil)
		return
	}
	current := s.statement()
	if !l.hasTold(current) {
		// A question still goes as a pulse, whose digest of the view may call for gossip.
		if s.sendHeartbeat(l, bus.Pong, kithDialect, nil); t == bus.Pong && !ask {
			return
		}
	}
	f := s.newLightFrame(t)
	f.Header = bus.Header{CurrentEpoch: s.currentEpoch, Offset: s.offset(), Signals: s.signalsFor(l)}
	if f.Pulse = (bus.Pulse{Self: current.digest, Ask: ask}); t == bus.Ping {
		f.Pulse.View = s.digestOfView()
	}
	s.send(l, f)
}

// takePulse acts on a pulse as on the heartbeat that it stands for, and answers it.
func (s *State) takePulse(l *link, f *bus.Frame) {
	p := l.peer
	if !l.kith {
		return
	}
	if p == nil || !p.isMember() || !p.dialect.kith { // That heartbeat was a stranger's.
		if f.Type == bus.Ping {
			s.sendBrief(l, bus.Pong, true)
		}
		return
	}
	understood := s.believePulse(p, l, f)
	// Two nodes that each answered a question with a question might never stop.
	ask := !understood && (f.Type == bus.Ping || !f.Pulse.Ask)

	switch {
	case f.Pulse.Ask && l.dialled:
		s.ping(p) // Nodes take an address from a PING only.
	case f.Pulse.Ask, f.Type == bus.Ping && f.Pulse.View != s.digestOfView() && s.news.repairs < maxRepairsPerBeat:
		s.news.repairs++
		s.sendGossip(l)
		if !f.Pulse.Ask && s.leavesPingsTo(p) && p.isConnected() {
			s.pingBriefly(p, false) // It may be our view that lacks something.
		}
	case f.Type == bus.Ping && !ask:
		s.sendBrief(l, bus.Pong, false)
	}
	if ask {
		s.sendBrief(l, bus.Pong, true)
	}
}

// believePulse reports whether we hold all that p's full heartbeat would have told us.
func (s *State) believePulse(p *peer, l *link, f *bus.Frame) bool {
	h := &f.Header
	p.heardAt, p.offset = s.now, h.Offset
	s.observeEpoch(h.CurrentEpoch)
	if !l.dialled {
		p.metAt = time.Time{} // It sends pulses only to members.
		s.learnOwnIP(l, f.Type)
	} else if f.Type == bus.Pong {
		s.ponged(p)
	}
	same := f.Pulse.Self == s.digestOfNode(p)
	// Its role is no news, but may mean more than it did, for what has changed around it.
	if same && p.IsPrimary() {
		s.resolveCollision(p, p.Epoch)
	} else if same {
		s.takeReplicaRole(p, &bus.Header{Primary: p.Primary})
	}
	s.takeSignals(p, h)
	return same && (l.dialled || p.isConnected()) // If we cannot reach it, we may have the wrong address.
}
