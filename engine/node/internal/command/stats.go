package command

import (
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/engine"
)

// Counters count what has happened since the statistics were last reset. Each loop keeps its own.
type Counters struct {
	Hits, Misses                        int64
	ExpiredKeys, ExpiredFields, Evicted int64
	// Changes is never reset, because saving goes by it.
	Changes int64
}

// Stats is the server's state in numbers.
type Stats struct {
	Counters
	Traffic  engine.Stats
	Commands int64
	// The rates are those of the last second or so.
	CommandsPerSecond, BytesInPerSecond, BytesOutPerSecond int64

	BlockedClients, EvictedClients int64
	PeakMemory                     int64
}

// A ledger holds the figures that belong to no loop.
type ledger struct {
	evictedClients atomic.Int64
	// The janitor writes these.
	commandRate, inputRate, outputRate rate

	// Totals that others keep cannot be reset, so what they were at that moment is subtracted.
	trafficBefore  engine.Stats
	commandsBefore int64
	onReset        []func()
}

// A rate is how fast a total rose between its last two samples.
type rate struct {
	total     int64
	perSecond atomic.Int64
}

func (r *rate) sample(total int64, elapsed time.Duration) {
	r.perSecond.Store(int64(float64(total-r.total) / elapsed.Seconds()))
	r.total = total
}

// sampleRates reports whether any rate is above zero.
func (s *Server) sampleRates(elapsed time.Duration) (active bool) {
	traffic := s.Engine.Stats()
	s.ledger.commandRate.sample(s.commandsProcessed(), elapsed)
	s.ledger.inputRate.sample(traffic.BytesIn, elapsed)
	s.ledger.outputRate.sample(traffic.BytesOut, elapsed)
	return s.ledger.commandRate.perSecond.Load()+s.ledger.inputRate.perSecond.Load()+s.ledger.outputRate.perSecond.Load() > 0
}

// Stats is for a command whose scope is WholeStore.
func (c *Call) Stats() Stats {
	s, l := c.Server, &c.Server.ledger
	c.meter.publish()
	stats := Stats{
		Traffic: trafficSince(l.trafficBefore, s.Engine.Stats()), Commands: s.commandsProcessed() - l.commandsBefore,
		CommandsPerSecond: l.commandRate.perSecond.Load(),
		BytesInPerSecond:  l.inputRate.perSecond.Load(), BytesOutPerSecond: l.outputRate.perSecond.Load(),
		BlockedClients: s.blocked.Load() + s.restrictions.countWaiting(), EvictedClients: l.evictedClients.Load(),
		PeakMemory: s.janitor.notePeak(),
	}
	for _, call := range s.calls {
		n := &call.counters
		stats.Hits += n.Hits
		stats.Misses += n.Misses
		stats.Changes += n.Changes
		stats.ExpiredKeys += n.ExpiredKeys
		stats.ExpiredFields += n.ExpiredFields
		stats.Evicted += n.Evicted
	}
	return stats
}

func trafficSince(before, now engine.Stats) engine.Stats {
	now.Accepted -= before.Accepted
	now.Rejected -= before.Rejected
	now.BytesIn -= before.BytesIn
	now.BytesOut -= before.BytesOut
	now.InputLimitCloses -= before.InputLimitCloses
	now.OutputLimitCloses -= before.OutputLimitCloses
	return now
}

// OnResetStats has ResetStats call reset, for a part that keeps counters of its own. Call it before serving.
func (s *Server) OnResetStats(reset func()) { s.ledger.onReset = append(s.ledger.onReset, reset) }

// ResetStats starts the counters again from zero. It is for a command whose scope is WholeStore.
func (c *Call) ResetStats() {
	s, l := c.Server, &c.Server.ledger
	for _, call := range s.calls {
		call.counters = Counters{Changes: call.counters.Changes}
		call.meter.reset()
	}
	l.trafficBefore, l.commandsBefore = s.Engine.Stats(), s.commandsProcessed()
	l.evictedClients.Store(0)
	s.janitor.peakMemory.Store(0)
	for _, reset := range l.onReset {
		reset()
	}
}

func (s *Server) commandsProcessed() (total int64) {
	for _, call := range s.calls {
		total += call.meter.processed.Load()
	}
	return total
}

func (t *restrictions) countWaiting() int64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	return int64(len(t.waiting))
}
