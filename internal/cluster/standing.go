package cluster

import (
	"log/slog"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// Progress is what the driver knows of the node's data and its replication.
type Progress struct {
	// Offset is how much of the replication stream the data holds.
	Offset uint64
	// Source is the primary that this node is in step with. It is zero while their link is down.
	Source bus.ID
	// Feeding says that some replica is in step with this node.
	Feeding bool
	// Pause is the [Handover.Pause] for which writes have stopped, and Offset is final.
	Pause uint64

	// Loading says that the data is being read or replaced, and so is not whole.
	Loading bool
	// Empty says that the node started without data, and Durable that it started with every write
	// that it ever acknowledged.
	Empty, Durable bool
	// Stopping says that the node is shutting down, and should take over from nobody.
	Stopping bool
	// HeldUp says that commands are waiting for a slow one, and Stuck that they have waited for so
	// long that the node had better be replaced.
	HeldUp, Stuck bool
}

// SetProgress reports the state of the data. Call it whenever that changes, or, for the offset,
// before each batch of events.
func (s *State) SetProgress(p Progress) { s.progress = p }

// standing is what a node's data qualifies it for.
type standing struct {
	// hasCopy says that a replica has been in step with its shard since it started, and freshAt
	// when it last was.
	hasCopy bool
	freshAt time.Time
	// heardAt is when its primary had last been heard from, as of the previous review.
	heardAt time.Time
	// foreign says that its data is still that of another shard.
	foreign bool
	// replaceableUntil is for how long voters may believe a primary's [bus.Replaceable].
	replaceableUntil time.Time
}

// offset is the one that this node announces.
func (s *State) offset() uint64 {
	if s.standing.foreign {
		return 0
	}
	return s.progress.Offset
}

// reviewStanding derives this node's signals, and announces a change in them.
func (s *State) reviewStanding() {
	var signals bus.Signals
	me := s.myself
	me.offset = s.offset()
	if primary := s.member(me.Primary); primary != nil {
		signals = s.replicaSignals(primary)
	} else if s.recovery.active {
		signals = bus.Behind
	} else if s.isReplaceable() {
		signals = bus.Replaceable
		s.standing.replaceableUntil = s.now.Add(s.cfg.NodeTimeout)
	}
	if s.progress.HeldUp {
		signals |= bus.HeldUp
	}
	if signals |= s.mandate.signals(); signals != me.signals {
		if signals&^me.signals&bus.Replaceable != 0 {
			s.logf(slog.LevelInfo, "a replica is ready to take over the moment that this node dies")
		}
		me.signals = signals
		s.announceSignals()
	}
}

func (s *State) replicaSignals(primary *peer) (signals bus.Signals) {
	st, linked := &s.standing, s.progress.Source == primary.ID
	switch {
	case s.progress.Loading:
		st.hasCopy = false
	case linked:
		// A link that is up may be dead. The bus finds that out much sooner.
		st.hasCopy, st.foreign, st.freshAt = true, false, later(st.freshAt, primary.heardAt)
		signals |= bus.InStep
	case primary.signals&bus.HeldUp != 0 && primary.heardAt.After(st.heardAt):
		// The link has timed out, but no writes are being missed. If the copy aged meanwhile, it
		// would be too old by the time that the primary counts as stuck.
		st.freshAt = st.freshAt.Add(min(primary.heardAt.Sub(st.heardAt), s.cfg.NodeTimeout))
	}
	st.heardAt = primary.heardAt
	if st.hasCopy {
		signals |= bus.HasCopy
	}
	valid := s.cfg.ReplicaValidity == 0 || st.hasCopy && s.now.Sub(st.freshAt) <= s.cfg.ReplicaValidity
	if valid && !st.foreign && !s.cfg.NoFailover && !s.progress.Loading && !s.progress.Stopping {
		signals |= bus.Electable
	}
	if primary.has(bus.FlagFailed) && (!linked || s.isSilent(primary)) {
		signals |= bus.OffsetFinal
	}
	return signals
}

func (s *State) isSilent(p *peer) bool { return s.now.Sub(p.heardAt) >= s.cfg.NodeTimeout/2 }

// isReplaceable reports whether failing this node the moment it dies would lead to a new primary.
// Otherwise it would only take the cluster down for longer than a restart does.
func (s *State) isReplaceable() bool {
	return s.cfg.FastFailover && s.progress.Feeding && s.myself.isVoter() &&
		s.voters > s.majority() && s.hasHeir(s.myself, bus.InStep)
}

// hasHeir reports whether p has a live replica that could be elected, and has the given signals.
func (s *State) hasHeir(p *peer, signals bus.Signals) bool {
	for _, replica := range s.replicas[p.ID] {
		if s.isLive(replica) && replica.isElectable() && replica.shows(signals) {
			return true
		}
	}
	return false
}

func (s *State) isLive(p *peer) bool { return p == s.myself || p.isConnected() && !p.isFailing() }

func (p *peer) isElectable() bool { return !p.has(bus.FlagNoFailover) && p.shows(bus.Electable) }

// shows reports whether p has all of these signals. Other servers send none, and are given the
// benefit of the doubt.
func (p *peer) shows(signals bus.Signals) bool {
	return !p.dialect.kith || p.signals&signals == signals
}

// hasCopy guesses for other servers: their offset is zero until they have synchronized.
func (p *peer) hasCopy() bool {
	if p.dialect.kith {
		return p.shows(bus.HasCopy)
	}
	return p.offset > 0
}

// outranks reports whether p should rather be promoted than other. All servers order offsets
// alike, and Valkey breaks ties as we do.
func (p *peer) outranks(other *peer) bool {
	switch {
	case p.dialect.kith && other.dialect.kith && p.hasCopy() != other.hasCopy():
		return p.hasCopy()
	case p.offset != other.offset:
		return p.offset > other.offset
	}
	return p.ID.Compare(other.ID) < 0
}
