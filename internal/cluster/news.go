package cluster

import (
	"slices"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// Redis and Valkey leave it to chance when two nodes hear of each other. Kith introduces them:
// whenever it knows two nodes that may not know each other, it gossips each to the other at once,
// in a PONG that nobody asked for. Every server accepts that.
//
// A node ignores gossip from a stranger, so introductions go out on the link that the receiver
// dialled, whose existence shows that it knows us. Each such link remembers how far down the
// order of admission it has been told. What a crash leaves undone shows in the digests (pulse.go).

const (
	// After a round of introductions the next waits this long for each node in the table, so that
	// a burst of joins shares frames.
	introductionPausePerNode = 200 * time.Microsecond

	// settleTime is how long after their admission two members are taken to know each other.
	settleTime = time.Second
)

type news struct {
	introduceAt  deadline
	introducedAt time.Time
	about        []*peer // Scratch.

	revision   uint64 // Of what our heartbeats say about this node,
	edition    uint64 // and of the part that only a full one says.
	announceAt deadline
	repairs    int // Since the last beat.
}

func (s *State) introduceSoon() {
	pause := time.Duration(len(s.peers)) * introductionPausePerNode
	s.news.introduceAt.by(later(s.now, s.news.introducedAt.Add(pause)))
}

// announce sends a full heartbeat to each member that is not sent one anyway within the given time.
func (s *State) announce(within time.Duration) {
	s.news.revision++
	s.news.edition++
	s.news.announceAt.by(s.now.Add(within))
}

// announceSignals is announce(0) for a change that a pulse can carry.
func (s *State) announceSignals() {
	s.news.revision++
	s.news.announceAt.by(s.now)
}

func (s *State) spreadNews() {
	if s.news.introduceAt.fire(s.now) {
		s.introduce()
	}
	if s.news.announceAt.fire(s.now) {
		for _, p := range s.peers {
			if l := p.bestLink(); l != nil && p.isMember() && p.announced != s.news.revision && !s.isDeaf(p) {
				s.sendBrief(l, bus.Pong, false)
			}
		}
	}
}

func (s *State) introduce() {
	batches, roster := s.batches(), s.roster()
	for _, p := range s.peers {
		if !p.isMember() || len(p.in) == 0 {
			continue
		}
		// News outruns dialling, so most new callers know everyone already. An older roster may be out of date.
		if l := p.bestLink(); p.roster == roster && s.now.Sub(l.created) < settleTime {
			s.introduceTo(p, l, nil)
		} else {
			s.introduceTo(p, l, batches)
		}
	}
}

// batches cuts the peers into runs that have the same introducer, the latest first.
func (s *State) batches() (batches [][]*peer) {
	for end, i := len(s.peers), len(s.peers)-1; i >= 0; i-- {
		if i == 0 || s.peers[i-1].introducer != s.peers[i].introducer {
			batches, end = append(batches, s.peers[i:end]), i
		}
	}
	return batches
}

func (s *State) introduceTo(p *peer, l *link, batches [][]*peer) {
	about := s.news.about[:0]
untold:
	for _, batch := range batches {
		if p.introducer != nil && batch[0].introducer == p.introducer {
			continue // None of them needs it, and they may be thousands.
		}
		for _, other := range slices.Backward(batch) {
			if other.isMember() && other.admission <= l.introduced {
				break untold
			}
			if other != p && other.isPresentable() && needIntroduction(p, other) {
				about = append(about, other)
			}
		}
	}
	if len(about) > 0 || l.owed {
		s.sendHeartbeat(l, bus.Pong, p.dialect, about)
		s.news.introducedAt = s.now
	}
	l.introduced, l.owed, s.news.about = s.admissions, false, about
}

// needIntroduction reports whether it falls to us to introduce two members. It does not if the
// Kith node that brought us the newer one knows the older too, for then that node sees to it.
// Without this rule every node would repeat all news to every other, N³ entries for N nodes.
func needIntroduction(older, newer *peer) bool {
	if older.admission > newer.admission {
		older, newer = newer, older
	}
	via := newer.introducer
	if via == nil {
		return !newer.admittedAt.IsZero()
	}
	settled := newer.admittedAt.Add(-settleTime)
	knowsOlder := older == via || older.introducer == via ||
		older.admittedAt.Before(settled) && via.admittedAt.Before(settled)
	return !knowsOlder
}

// isDeaf reports whether we have long heard nothing from p. If it can still hear us, it would take
// a PONG for proof that it is in touch, and go on serving.
func (s *State) isDeaf(p *peer) bool { return p.isFailing() && p.isVoter() && s.isSilent(p) }
