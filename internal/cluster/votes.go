package cluster

import (
	"log/slog"
	"slices"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// voteCommitment is for how long a vote for one replica rules out its siblings. The first may have
// won without our knowing, and a second winner would take its slots and drop its writes.
const voteCommitment = time.Second

// A vote is our support for a replica in the election of one epoch.
type vote struct {
	candidate bus.ID
	epoch     uint64
}

// considerVote answers a replica that asks to replace its primary. A refusal is silent.
func (s *State) considerVote(candidate *peer, h *bus.Header) {
	if !s.myself.isVoter() {
		return
	}
	if reason := s.objection(candidate, h); reason != "" {
		s.logf(slog.LevelInfo, "refused node %v a vote in epoch %d: %s", candidate, h.CurrentEpoch, reason)
		return
	}
	// The vote is sent once it is saved. A node that forgot it in a crash could vote again, and
	// elect two primaries in one epoch.
	s.lastVoteEpoch = h.CurrentEpoch
	s.disk.unsavedVotes = slices.DeleteFunc(s.disk.unsavedVotes, func(v vote) bool { return v.candidate == candidate.ID })
	s.disk.unsavedVotes = append(s.disk.unsavedVotes, vote{candidate.ID, h.CurrentEpoch})
	if primary := s.member(h.Primary); primary.heir != candidate || !s.isCommitted(primary) {
		primary.heir, primary.heirAt = candidate, s.now
	}
	s.SaveNow(s.now)
}

func (s *State) objection(candidate *peer, h *bus.Header) string {
	switch primary := s.member(h.Primary); {
	case h.CurrentEpoch < s.currentEpoch:
		return "that epoch is over"
	case h.CurrentEpoch <= s.lastVoteEpoch:
		return "we have voted in that epoch"
	case !s.mandate.predecessor.IsZero():
		return "our own election is not yet confirmed"
	case primary == nil:
		return "it is not the replica of a node that we know"
	case !primary.has(bus.FlagFailed) && h.MessageFlags&bus.ForceAck == 0:
		return "its primary has not failed"
	case primary.heir != candidate && s.isCommitted(primary) && h.MessageFlags&bus.ForceAck == 0:
		return "we have just voted for its sibling"
	case s.correctClaim(candidate, candidate.bestLink(), h.ConfigEpoch, h.Slots):
		return "its slots have a newer owner"
	}
	return ""
}

func (s *State) isCommitted(primary *peer) bool { return s.now.Sub(primary.heirAt) < voteCommitment }

func (s *State) sendVote(v vote) {
	candidate := s.member(v.candidate)
	if candidate == nil || candidate.bestLink() == nil {
		return
	}
	f := s.newFrame(bus.AuthAck)
	f.Header.CurrentEpoch = v.epoch // A later epoch would make it count in a later election.
	s.send(candidate.bestLink(), f)
	s.logf(slog.LevelInfo, "voted for node %v in epoch %d", candidate, v.epoch)
}
