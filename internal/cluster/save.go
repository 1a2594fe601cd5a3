package cluster

import (
	"log/slog"
	"slices"
	"time"
)

const (
	// A save or an announcement that nothing waits for is held back, so that a burst of changes shares
	// it, and in a larger cluster bursts are longer. What a crash loses meanwhile is other nodes' state,
	// which they soon tell again.
	minBurstDelay     = 100 * time.Millisecond
	maxBurstDelay     = time.Second
	burstDelayPerNode = 20 * time.Millisecond
	// saveRetry is the wait after a failed save.
	saveRetry = time.Second
)

// disk tracks what nodes.conf holds, and what is on its way there.
type disk struct {
	// durable is the claim that our heartbeats make. It lags behind what we know until that is
	// saved, which to the others is no different from a slow network.
	durable      claim
	unsavedVotes []vote      // At most one for each candidate.
	writing      *checkpoint // Nil unless a save is in progress.
	saveAt       deadline
	staleSince   deadline   // The first change that no save has taken up.
	unrecorded   []*peer    // Other owners of slots, whom the file does not yet list as such.
	last         checkpoint // What writing points to.
}

// A checkpoint is what may be said aloud once a save has finished.
type checkpoint struct {
	claim claim
	votes []vote
	// inherited, unless nil, is what this replica may claim for having won an election.
	inherited *claim
	voters    []*peer // Those that the file lists as such for the first time.
}

// release stops claiming slot. Giving up is safe to announce before it is saved.
func (d *disk) release(slot uint16) {
	d.durable.slots.Remove(slot)
	if d.writing != nil {
		d.writing.claim.slots.Remove(slot)
	}
}

// SaveNow asks for a save without delay. It is the next Save among the effects.
func (s *State) SaveNow(now time.Time) { s.disk.saveAt.by(now) }

func (s *State) saveSoon() { s.disk.staleSince.by(s.now) }

func (s *State) burstDelay() time.Duration {
	return min(max(s.forEachNode(burstDelayPerNode), minBurstDelay), maxBurstDelay)
}

// Unsaved returns the content of nodes.conf if the file may be out of date, and otherwise nil.
// It is for a driver that is shutting down.
func (s *State) Unsaved() []byte {
	if s.disk.writing == nil && s.disk.saveAt.at.IsZero() && s.disk.staleSince.at.IsZero() {
		return nil
	}
	return s.NodesConf()
}

func (s *State) saveIfDue() {
	d := &s.disk
	// The delay is by the table's present size, which a burst of joins has meanwhile raised.
	if since := d.staleSince.at; d.writing == nil && !since.IsZero() && s.isDue(since.Add(s.burstDelay())) {
		d.saveAt.by(s.now)
	}
	if d.writing == nil && d.saveAt.fire(s.now) {
		d.staleSince = deadline{}
		d.last = checkpoint{claim: s.claimOf(s.myself), votes: d.unsavedVotes, voters: slices.Clone(d.unrecorded)}
		d.writing = &d.last
		if c, ok := s.inheritance(); ok {
			d.writing.inherited = new(c)
		}
		d.unsavedVotes = nil
		s.out.Save = true
	}
}

// Saved reports how the last Save ended. After a failure the State tries again, and until it
// succeeds announces no new slot or epoch and casts no vote.
func (s *State) Saved(now time.Time, err error) {
	s.now = now
	d := &s.disk
	saved := d.writing
	d.writing = nil
	if err != nil {
		s.logf(slog.LevelError, "cannot save the cluster's configuration, and will try again: %v", err)
		d.saveAt.by(now.Add(saveRetry))
		s.election.won = 0 // By the time that the disk works again, it would be out of date.
		return
	}
	if saved.claim != d.durable {
		d.durable = saved.claim
		if s.myself.isVoter() {
			s.announce(0)
		} else {
			s.announce(s.burstDelay()) // Its epoch decides nothing, and changes just when a new cluster is busiest.
		}
	}
	s.record(saved.voters)
	if saved.inherited != nil {
		s.takeOffice(*saved.inherited)
	}
	for _, v := range saved.votes {
		s.sendVote(v)
	}
}
