package cluster

import (
	"log/slog"
	"math"
	"slices"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// A replica replaces its primary in four steps, of which two wait for a disk:
//
//	replica → all     AUTH_REQUEST  in an epoch that it has not seen before
//	replica ← voter   AUTH_ACK      once the voter has saved its vote (votes.go)
//	replica                         with a majority, saves a nodes.conf in which it is the primary
//	replica → all     PONG          is the primary, and claims the slots under the epoch that it won

const (
	// A ballot without a majority is followed by another after firstRetry and up to as much again
	// at random. The wait then doubles, up to a ballot's lifetime.
	firstRetry = 100 * time.Millisecond
	// minBallotLifetime is the least time for which votes count. Every server has the same.
	minBallotLifetime = 2 * time.Second
)

// An election is this node's effort to replace its primary. A change of primary ends it.
type election struct {
	candidacy
	manual manualFailover

	// ballots are those whose votes still count. A retry leaves the earlier ones open, since
	// their votes may only be slow, and Redis would not give them again.
	ballots []ballot
	retryAt time.Time
	backoff time.Duration
	won     uint64 // The epoch of a victory that is not yet saved.
}

// A ballot is one request for votes.
type ballot struct {
	epoch  uint64
	opened time.Time
	ayes   []*peer
}

func (s *State) ballotLifetime() time.Duration { return max(2*s.cfg.NodeTimeout, minBallotLifetime) }

func (s *State) tendElection() {
	e, primary := &s.election, s.member(s.myself.Primary)
	if primary == nil {
		return
	}
	s.expireManualFailover()
	switch manual := s.isManualFailoverReady(); {
	case !s.isTimeToStand(primary) && !manual:
		s.withdraw()
	case e.won != 0:
	case e.manual.mode == Takeover:
		if s.currentEpoch < math.MaxUint64 {
			s.observeEpoch(s.currentEpoch + 1)
			s.win(s.currentEpoch)
		}
	case s.isDue(e.retryAt):
		s.openBallot(primary, manual)
	}
}

// withdraw makes the votes that were asked for count for nothing.
func (s *State) withdraw() {
	e := &s.election
	e.ballots, e.retryAt, e.backoff, e.won = nil, time.Time{}, 0, 0
}

func (s *State) openBallot(primary *peer, manual bool) {
	e := &s.election
	// Asking in vain would only raise the epoch, and spend votes that a sibling could use.
	if s.askableVoters() < s.majority() || s.currentEpoch == math.MaxUint64 {
		s.recheckAt.by(s.now.Add(standingPoll))
		return
	}
	if !manual && e.backoff == 0 && s.now.Sub(primary.failedAt) < firstRetry && (!primary.isConnected() || s.isSilent(primary)) {
		// Our request may overtake the FAIL that is on its way to the voters. It is not for us to
		// revive an old one, nor one about a node that we can reach.
		s.broadcastFail(primary)
	}
	s.observeEpoch(s.currentEpoch + 1)
	s.closeOldBallots()
	e.ballots = append(e.ballots, ballot{epoch: s.currentEpoch, opened: s.now})
	e.backoff = min(max(2*e.backoff, firstRetry), s.ballotLifetime())
	e.retryAt = s.now.Add(e.backoff + s.random(e.backoff))
	s.recheckAt.by(e.retryAt)
	s.logf(slog.LevelInfo, "asking for votes to replace node %v in epoch %d, at offset %d", primary, s.currentEpoch, s.offset())

	f := s.newFrame(bus.AuthRequest)
	if manual {
		f.Header.MessageFlags |= bus.ForceAck
	}
	// Other candidates hear it too, and so choose a later epoch.
	encoded := s.encode(f)
	for _, p := range s.peers {
		if s.canAsk(p) {
			s.sendEncoded(p.bestLink(), f, encoded)
		}
	}
}

// canAsk spares Redis, which votes once for a shard in two node timeouts, a request that it would
// refuse with a warning.
func (s *State) canAsk(p *peer) bool {
	return p.isMember() && p.bestLink() != nil &&
		(p.dialect.valkey8 || s.now.Sub(p.votedForUsAt) > 2*s.cfg.NodeTimeout)
}

func (s *State) askableVoters() (n int) {
	for _, p := range s.peers {
		if p.isVoter() && s.canAsk(p) {
			n++
		}
	}
	return n
}

func (s *State) closeOldBallots() {
	s.election.ballots = slices.DeleteFunc(s.election.ballots, func(b ballot) bool {
		return s.now.Sub(b.opened) > s.ballotLifetime()
	})
}

func (s *State) countVote(voter *peer, epoch uint64) {
	e := &s.election
	voter.votedForUsAt = s.now
	s.closeOldBallots()
	i := slices.IndexFunc(e.ballots, func(b ballot) bool { return b.epoch == epoch })
	if i < 0 || e.won != 0 || slices.Contains(e.ballots[i].ayes, voter) {
		return
	}
	b := &e.ballots[i]
	if b.ayes = append(b.ayes, voter); len(b.ayes) < s.majority() {
		return
	}
	// A voter that has been replaced since it voted must not count beside its successor.
	if b.ayes = slices.DeleteFunc(b.ayes, func(p *peer) bool { return !p.isVoter() }); len(b.ayes) >= s.majority() {
		s.win(epoch)
	}
}

// win leaves this node a replica until the victory is saved. A primary that a crash could turn
// back into a replica would leave its shard with nobody to follow.
func (s *State) win(epoch uint64) {
	s.election.won, s.election.ballots = epoch, nil
	s.lastVoteEpoch = max(s.lastVoteEpoch, epoch) // Our primary may have cast the shard's vote in it.
	s.SaveNow(s.now)
}

// inheritance returns the claim that a victory entitles this node to, if there is one.
func (s *State) inheritance() (c claim, ok bool) {
	primary := s.member(s.myself.Primary)
	if s.election.won == 0 || primary == nil {
		return c, false
	}
	c = s.claimOf(primary)
	c.epoch = s.election.won
	return c, true
}

// takeOffice acts on a saved victory, unless events have overtaken it.
func (s *State) takeOffice(saved claim) {
	s.expireManualFailover()
	me, former := s.myself, s.member(s.myself.Primary)
	current, ok := s.inheritance()
	if ok && (current.epoch <= former.Epoch || current.slots == bus.SlotSet{} || s.progress.Loading) {
		s.election.won, ok = 0, false
	}
	if !ok || current != saved {
		s.SaveNow(s.now) // The file must not go on saying what is not so.
		return
	}
	s.logf(slog.LevelWarn, "took over from node %v, in epoch %d", former, saved.epoch)
	predecessor := s.predecessorToBe()
	me.Flags, me.Epoch = me.Flags&^roleFlags|bus.FlagPrimary, saved.epoch
	s.fileUnder(me, bus.ID{})
	for slot := range saved.slots.All() {
		s.setOwner(slot, me)
	}
	s.election, s.standing, s.disk.durable = election{}, standing{}, saved
	s.touched()
	s.seekMandate(predecessor)
	s.announce(0)
}
