package command

import (
	"cmp"
	"math"
	"time"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine/node/internal/latency"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// A command is timed with one reading of the cycle counter: in a batch, the end of one is the start of
// the next. Even that would add a tenth to a pipelined GET, so in a deep batch the commands that cannot
// be slow by their own work are only sampled, and each is taken to have lasted as long as the last sample.
const (
	deepBatch = 8
	// sampleEvery is prime, so that samples do not fall on the same place in every pipeline.
	sampleEvery = 31
	// A request or a reply larger than this is always timed.
	maxBriefArguments, maxBriefBytes = 5, 4 << 10
	// Everything is timed while the slow log or LATENCY wants to hear of less than this.
	longestBrief = time.Millisecond

	untimed latency.Instant = 0
	never   time.Duration   = math.MaxInt64
)

// A stopwatch is a loop's place in time.
type stopwatch struct {
	lap latency.Instant // The last reading.
	// inStride says that the command about to run is a client's own, and stale that others have run since lap.
	inStride, stale bool
	// notable is the shortest time that either the slow log or LATENCY wants to hear of.
	notable time.Duration
}

func (w *stopwatch) configure(values *settings.Values) {
	w.notable = min(slowFrom(values), cmp.Or(values.LatencyMonitorThreshold, never))
}

func slowFrom(values *settings.Values) time.Duration {
	if micros := int64(values.SlowlogLogSlowerThan); micros >= 0 && micros < never.Microseconds() {
		return time.Duration(micros) * time.Microsecond
	}
	return never
}

// isBrief reports whether a command's work grows only with the size of its request and its reply.
func isBrief(command *commands.Command) bool {
	return command.Name == "set" || len(command.Keys) > 0 && command.Flags&(commands.Fast|commands.Blocking|commands.PubSub) == commands.Fast
}

// startTiming returns when the command began, or untimed.
func (c *Call) startTiming(s *step) latency.Instant {
	m := &c.meter
	inStride := m.inStride
	m.inStride = false // Commands inside this one need readings of their own.
	if t := &m.byCommand[s.spec.command.ID]; t.untilSample > 0 && (inStride || c.replaying) && c.maySample(s) {
		t.untilSample--
		return untimed
	}
	if inStride && !m.stale {
		return m.lap
	}
	return latency.Now()
}

func (c *Call) maySample(s *step) bool {
	if len(c.plan.steps) < deepBatch || len(s.args) > maxBriefArguments || c.meter.notable < longestBrief {
		return false
	}
	bytes := 0
	for _, arg := range s.args {
		bytes += len(arg)
	}
	return bytes <= maxBriefBytes
}

// measure accounts for a command that has just run.
func (c *Call) measure(s *step, started latency.Instant, failed bool) {
	m := &c.meter
	t, largeReply := &m.byCommand[s.spec.command.ID], c.Reply.Len()-c.replyStart > maxBriefBytes
	if started == untimed && largeReply && !c.replaying {
		started = m.lap // Only a few brief commands have run since.
	}
	took := t.sample
	if m.stale = started == untimed; !m.stale {
		m.lap = latency.Now()
		took = m.lap.Sub(started)
		if t.brief && t.untilSample == 0 && !largeReply && took < longestBrief && c.maySample(s) {
			t.sample, t.untilSample = took, sampleEvery-1
		}
	}

	if t.Time += took; failed {
		t.Failed++
	}
	if c.retrying != nil {
		return // It was counted when it blocked.
	}
	t.Calls++
	m.unpublished++
	if c.Settings.LatencyTracking {
		if t.Durations == nil {
			t.Durations = new(latency.Histogram)
		}
		t.Durations.Add(took)
	}
	if took >= m.notable {
		c.noteSlow(s, took)
	}
}

func (c *Call) noteSlow(s *step, took time.Duration) {
	flags := s.spec.command.Flags
	if flags&commands.Fast != 0 {
		c.Server.NoteLatency("fast-command", took)
	} else {
		c.Server.NoteLatency("command", took)
	}
	if took >= slowFrom(c.Settings) && flags&commands.SkipSlowlog == 0 && c.Client.connected() {
		c.Server.SlowLog.Add(latency.SlowCommand{
			At: time.Now(), Took: took, Args: latency.Abridge(c.Server.redact(s.args)),
			ClientAddr: c.Client.addr, ClientName: c.Client.Name,
		})
	}
}

// NoteLatency tells LATENCY how long an event kept clients waiting. Any goroutine may call it.
func (s *Server) NoteLatency(event string, took time.Duration) {
	if threshold := s.Settings.Load().LatencyMonitorThreshold; threshold > 0 && took >= threshold {
		s.Spikes.Add(event, time.Now(), took)
	}
}

// restart keeps the next command from being blamed for what went before it.
func (w *stopwatch) restart() { w.lap, w.stale = latency.Now(), false }
