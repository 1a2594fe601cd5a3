package cluster

import (
	"cmp"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// maxAttempts bounds the record of handshakes. Beyond it the oldest that succeeded is dropped, or
// else the oldest.
const maxAttempts = 128

// An Attempt is the record of a handshake.
type Attempt struct {
	Started time.Time
	Origin  Origin
	Name    string // The host name that was looked up, if any.
	Address string // Of the bus port. Empty if the name did not resolve.
	Node    bus.ID // Zero unless a node has answered.
	Outcome Outcome
	Cause   Cause  // Why it failed, or what is holding it up.
	Detail  string // What is known beyond the cause.
	Tries   int    // A failure that repeats by itself has one record.
}

// An Origin says what began a handshake.
type Origin string

// The origins.
const (
	ByOperator Origin = "operator" // CLUSTER MEET on this node.
	BySeed     Origin = "seed"
	ByGossip   Origin = "gossip"
	ByCaller   Origin = "caller" // The other node.
	ByRedial   Origin = "redial" // A new link to a member.
)

// An Outcome says how a handshake ended.
type Outcome string

// The outcomes.
const (
	Pending       Outcome = "pending"
	Joined        Outcome = "joined"
	AlreadyMember Outcome = "already-member"
	MetMyself     Outcome = "myself"
	Failed        Outcome = "failed"
)

// Attempts returns the recent handshakes, newest first.
func (s *State) Attempts() []Attempt {
	for _, p := range s.peers {
		if p.attempt != nil {
			p.attempt.Cause = p.obstacle()
		}
	}
	attempts := make([]Attempt, 0, len(s.attempts))
	for _, a := range slices.Backward(s.attempts) {
		attempts = append(attempts, *a)
	}
	return attempts
}

// IsMeeting reports whether a link was dialled for a MEET that has not been answered. If such a
// link breaks or stays silent, the driver may find out why, and report that to [State.Diagnosed].
func (s *State) IsMeeting(id LinkID) bool {
	l := s.links[id]
	return l != nil && l.dialled && l.peer.isMeeting()
}

func (p *peer) isMeeting() bool { return p.has(bus.FlagHandshake) && !p.metAt.IsZero() }

// Diagnosed reports why MEET goes unanswered at the address of a [Dial]. A cause that waiting will
// not mend ends the handshake.
func (s *State) Diagnosed(now time.Time, address string, cause Cause, detail string) {
	s.now = now
	for _, p := range slices.Clone(s.peers) {
		if !p.isMeeting() || p.bus() != address {
			continue
		}
		p.diagnosis, p.attempt.Detail = cause, detail
		if causes[cause].lasting {
			s.turnAway(p, cause)
		}
	}
}

// obstacle returns what keeps p from joining, as things stand.
func (p *peer) obstacle() Cause {
	switch {
	case p.metAt.IsZero():
		return CauseCallerUnreachable
	case !p.has(bus.FlagHandshake):
		return CauseNoDialBack
	case p.diagnosis != "":
		return p.diagnosis
	case p.isConnected():
		return CauseSilent
	case p.refused:
		return CauseRefused
	}
	return CauseTimedOut
}

// beginAttempt makes origin the reason for p's handshake.
func (s *State) beginAttempt(p *peer, origin Origin) {
	if p.attempt == nil {
		p.attempt = s.newAttempt(origin, p.metAs, p.bus())
	}
	p.attempt.Origin, p.attempt.Name = origin, p.metAs
}

func (s *State) newAttempt(origin Origin, name, address string) *Attempt {
	if len(s.attempts) == maxAttempts {
		i := max(0, slices.IndexFunc(s.attempts, func(a *Attempt) bool { return a.Outcome != Failed && a.Outcome != Pending }))
		s.attempts = slices.Delete(s.attempts, i, i+1)
	}
	a := &Attempt{Started: s.now, Origin: origin, Name: name, Address: address, Outcome: Pending, Tries: 1}
	s.attempts = append(s.attempts, a)
	return a
}

// succeed records that p's handshake, if it had one, reached the node with the given id.
func (s *State) succeed(p *peer, outcome Outcome, id bus.ID) {
	a := p.attempt
	if a == nil {
		return
	}
	p.attempt = nil
	a.Node, a.Outcome, a.Cause, a.Detail = id, outcome, "", ""
	if a.Origin == BySeed {
		s.seedAnswered(a)
	}
}

// failAttempt ends p's handshake, if it has one.
func (s *State) failAttempt(p *peer, cause Cause) {
	if a := p.attempt; a != nil {
		p.attempt = nil
		s.fail(a, cause)
	}
}

// fail records why a handshake ended, and logs that unless it has just repeated itself.
func (s *State) fail(a *Attempt, cause Cause) {
	a.Outcome, a.Cause = Failed, cause
	repeated := slices.IndexFunc(s.attempts, func(old *Attempt) bool {
		return old != a && old.Outcome == Failed && old.Cause == cause &&
			old.Origin == a.Origin && old.Name == a.Name && old.Address == a.Address
	})
	if repeated >= 0 && a.Origin != ByOperator {
		a.Tries += s.attempts[repeated].Tries
		s.attempts = slices.Delete(s.attempts, repeated, repeated+1)
		return
	}
	level := slog.LevelWarn
	if a.Origin == ByCaller || cause == CauseWithdrawn {
		level = slog.LevelInfo // It is for the other node to warn, or nothing went wrong.
	}
	where := cmp.Or(a.Address, a.Name)
	if a.Name != "" && a.Address != "" {
		where = fmt.Sprintf("%s (%s)", a.Name, a.Address)
	}
	s.logf(level, "the handshake with %s failed (%s): %s; %s", where, cause, a.Reason(), cause.Remedy())
}

// Reason says in words why the handshake failed or is held up, and is otherwise empty.
func (a *Attempt) Reason() string {
	if a.Detail == "" {
		return causes[a.Cause].reason
	}
	return causes[a.Cause].reason + ": " + a.Detail
}
