package cluster

import (
	"errors"
	"log/slog"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// This file is a replica's half of a manual failover, and handover.go the primary's:
//
//	replica → primary  MFSTART
//	replica ← primary  PING, flagged paused, with the offset at which its writes have stopped
//
// Once the replica has that much of the stream it holds an election, which needs no failure.

// A FailoverMode is how much a manual failover may skip.
type FailoverMode uint8

// The modes of CLUSTER FAILOVER.
const (
	Coordinated FailoverMode = iota // The primary stops writing, and the replica catches up first.
	Force                           // The primary is not consulted.
	Takeover                        // Nor are the voters.
)

// catchUpPoll is how often a replica compares its offset with that of its paused primary.
const catchUpPoll = time.Millisecond

// The errors of [State.Failover].
var (
	ErrNotReplica     = errors.New("only a replica can take over")
	ErrUnknownPrimary = errors.New("this node's primary is unknown")
	ErrPrimaryDown    = errors.New("this node's primary is down")
)

type manualFailover struct {
	until time.Time // Zero unless one is in progress.
	mode  FailoverMode

	// asked is the link that carried MFSTART. Only an answer on it counts: on another, it could be
	// left over from an earlier attempt, whose pause has ended.
	asked    *link
	answered bool
	offset   uint64
}

// Failover starts to replace this node's primary. It is given up after [Config.ManualTimeout].
func (s *State) Failover(now time.Time, mode FailoverMode) error {
	s.now = now
	primary := s.member(s.myself.Primary)
	switch {
	case s.myself.IsPrimary():
		return ErrNotReplica
	case primary == nil:
		return ErrUnknownPrimary
	case mode == Coordinated && primary.has(bus.FlagFailed), !s.beginManualFailover(primary, mode):
		return ErrPrimaryDown
	}
	return nil
}

// beginManualFailover reports false if it needs a link to the primary, and has none.
func (s *State) beginManualFailover(primary *peer, mode FailoverMode) bool {
	s.expireManualFailover() // This may close that link.
	if mode == Coordinated && !primary.isConnected() {
		return false
	}
	m := &s.election.manual
	// The primary's pause is timed from the first request, so a second must not extend ours.
	if !m.until.IsZero() && mode == Coordinated {
		return true
	}
	s.logf(slog.LevelInfo, "starting a manual failover of node %v", primary)
	m.until, m.mode = s.now.Add(s.cfg.manualTimeout()), mode
	s.election.retryAt, s.election.backoff = time.Time{}, 0
	if mode == Coordinated {
		m.asked = primary.out
		s.send(m.asked, s.newFrame(bus.ManualFailoverStart))
	}
	return true
}

// heedPrimary acts on a heartbeat from this node's primary.
func (s *State) heedPrimary(primary *peer, l *link, h *bus.Header) {
	if m := &s.election.manual; l == m.asked && h.MessageFlags&bus.Paused != 0 {
		m.answered, m.offset = true, h.Offset
	}
	if h.Signals&bus.TakeOver != 0 && !s.progress.Stopping {
		s.beginManualFailover(primary, Coordinated)
	}
}

func (s *State) isManualFailoverReady() bool {
	m := &s.election.manual
	switch {
	case m.until.IsZero():
		return false
	case m.mode == Coordinated && !m.answered:
		return false
	case s.progress.Loading, m.mode == Coordinated && (s.standing.foreign || s.offset() < m.offset || !s.sharesHistory()):
		s.recheckAt.by(s.now.Add(catchUpPoll))
		return false
	}
	return true
}

// sharesHistory reports whether our offset can be compared with that of our paused primary. It
// can if the primary feeds us, or has lost its own data and asks to be relieved.
func (s *State) sharesHistory() bool {
	return s.myself.shows(bus.InStep) || s.member(s.myself.Primary).signals&bus.Behind != 0
}

func (s *State) expireManualFailover() {
	m := &s.election.manual
	if m.until.IsZero() || !s.isDue(m.until) {
		return
	}
	s.logf(slog.LevelWarn, "gave up the manual failover after %v: %s", s.cfg.manualTimeout(), s.manualFailoverObstacle())
	if m.asked != nil && m.asked.connected {
		s.hangUp(m.asked) // With whatever answers are still in it.
	}
	*m = manualFailover{}
	s.withdraw()
}

func (s *State) manualFailoverObstacle() string {
	switch m := &s.election.manual; {
	case m.mode == Coordinated && !m.answered:
		return "the primary did not answer"
	case !s.isManualFailoverReady():
		return "this node did not catch up with the primary"
	case s.election.won != 0 || m.mode == Takeover:
		return "this node could not save its configuration"
	}
	return "no majority of the primaries voted for this node"
}
