package cluster

import (
	"errors"
	"log/slog"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

const (
	// A primary stays paused for resumeGrace after its replica must have given up, so that news
	// of a victory at the last moment arrives before another write is accepted.
	resumeGrace = time.Second
	// handoverRepeat is how often a primary repeats its offer, or that it has paused.
	handoverRepeat = 100 * time.Millisecond
)

// ErrNoSuccessor means that a node is not a replica that could be elected now.
var ErrNoSuccessor = errors.New("no replica can take over")

// A Handover is what a primary's driver must do toward a manual failover.
type Handover struct {
	// Pause, unless zero, asks for writes to stop until it is zero again. Once the last of them
	// has finished, report the same number as [Progress.Pause].
	Pause uint64
	// To is the replica that this node wants to take over, or zero.
	To bus.ID
	// ByCommand says that To is not a Kith node. It does nothing unless it is sent CLUSTER FAILOVER.
	ByCommand bool
}

// Handover returns the state of this node's part in a manual failover of itself.
func (v *View) Handover() Handover { return v.handover }

type handover struct {
	pause  pause
	pauses uint64 // How many there ever were.
	offer  offer
}

// A pause is a stop of all writes, for the sake of the replica that asked on a link.
type pause struct {
	number   uint64
	link     *link
	since    time.Time
	repeatAt time.Time
}

// An offer is a primary's wish to be replaced.
type offer struct {
	to              *peer
	until, repeatAt time.Time
}

func (h *handover) public() Handover {
	public := Handover{Pause: h.pause.number}
	if to := h.offer.to; to != nil {
		public.To, public.ByCommand = to.ID, !to.dialect.kith
	}
	return public
}

// HandOver asks a replica to take over by a coordinated failover. The offer lasts until that has
// happened, cannot happen, or has taken [Config.ManualTimeout].
func (s *State) HandOver(now time.Time, id bus.ID) error {
	s.now = now
	to := s.member(id)
	if to == nil || !to.isElectable() || !s.couldElect(to) {
		return ErrNoSuccessor
	}
	s.offerTo(to)
	return nil
}

// WithdrawOffer ends what [State.HandOver] began. A replica that has taken it up carries on.
func (s *State) WithdrawOffer() {
	if s.handover.offer.to != nil {
		s.handover.offer = offer{}
		s.touched()
	}
}

func (s *State) offerTo(p *peer) {
	s.logf(slog.LevelInfo, "asking node %v to take over", p)
	s.handover.offer = offer{to: p, until: s.now.Add(s.cfg.manualTimeout())}
	s.touched()
}

// couldElect reports whether p is our replica, and both it and a majority are within reach.
func (s *State) couldElect(p *peer) bool {
	voters := 0
	for other := range s.everyone {
		if other.isVoter() && s.isLive(other) {
			voters++
		}
	}
	return s.myself.isVoter() && p.Primary == s.myself.ID && s.isLive(p) && voters >= s.majority()
}

// pauseFor answers MFSTART.
func (s *State) pauseFor(replica *peer, l *link) {
	h := &s.handover
	// Two replicas that both caught up could both be elected, one after the other.
	busy := h.pause.number != 0 && h.pause.link.peer != replica && s.now.Sub(h.pause.since) < s.cfg.manualTimeout()
	if replica.Primary != s.myself.ID || !s.myself.IsPrimary() || busy {
		return
	}
	s.logf(slog.LevelInfo, "pausing writes, so that node %v can take over", replica)
	h.pauses++
	h.pause = pause{number: h.pauses, link: l, since: s.now}
	s.touched()
}

func (s *State) tendHandover() {
	switch p := &s.handover.pause; {
	case p.number == 0:
	case s.isDue(p.since.Add(s.cfg.manualTimeout() + resumeGrace)):
		s.logf(slog.LevelWarn, "resuming writes, because node %v has not taken over", p.link.peer)
		*p = pause{}
		s.touched()
	case s.progress.Pause == p.number && p.link.connected && s.isDue(p.repeatAt):
		p.repeatAt = s.now.Add(handoverRepeat)
		s.recheckAt.by(p.repeatAt)
		f := s.newHeartbeat(p.link, bus.Ping, p.link.peer.dialect, nil)
		f.Header.MessageFlags |= bus.Paused
		s.send(p.link, f)
	}

	switch o := &s.handover.offer; {
	case o.to == nil:
	case s.isDue(o.until) || !s.couldElect(o.to) || !o.to.isElectable() && !s.recovery.active:
		s.WithdrawOffer()
	case o.to.dialect.kith && s.handover.pause.number == 0 && s.isDue(o.repeatAt):
		o.repeatAt = s.now.Add(handoverRepeat)
		s.recheckAt.by(o.repeatAt)
		f := s.newHeartbeat(o.to.out, bus.Pong, o.to.dialect, nil)
		f.Header.Signals |= bus.TakeOver
		s.send(o.to.out, f)
	}
}
