package command

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine/node/internal/latency"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

const (
	// Scripts can make codes up. A loop counts those beyond this many, or longer than this, as ERR.
	maxErrorCodes, maxErrorCodeBytes = 128, 32

	never time.Duration = math.MaxInt64
)

// CommandStats describe the uses of one command.
type CommandStats struct {
	Name string
	// Rejected requests were refused before they ran. Failed ones are among the Calls.
	Calls, Rejected, Failed int64
	Time                    time.Duration
	// Durations is nil unless the command has run under latency-tracking.
	Durations *latency.Histogram
}

// A meter times and counts one loop's commands. It reads the cycle counter once for each: in a
// batch, the end of one command is the start of the next.
type meter struct {
	// lap is the last reading. It stands for the next command's start only while inStride.
	lap      latency.Instant
	inStride bool
	// notable is the shortest time that either the slow log or LATENCY wants to hear of.
	notable time.Duration

	byCommand   []CommandStats // By command ID, without names.
	unpublished int64
	processed   atomic.Int64

	// Some errors are sent without the loop's gate, so these have a lock of their own.
	errorsMu sync.Mutex
	errors   map[string]int64
}

func (m *meter) reset() {
	m.publish()
	m.byCommand = make([]CommandStats, len(commands.All()))
	m.errorsMu.Lock()
	defer m.errorsMu.Unlock()
	m.errors = map[string]int64{}
}

func (m *meter) configure(values *settings.Values) {
	m.notable = min(slowFrom(values), cmp.Or(values.LatencyMonitorThreshold, never))
}

func slowFrom(values *settings.Values) time.Duration {
	if micros := time.Duration(values.SlowlogLogSlowerThan); micros >= 0 && micros < never/time.Microsecond {
		return micros * time.Microsecond
	}
	return never
}

// publish makes the count of commands visible to other goroutines, once for a batch.
func (m *meter) publish() {
	if m.unpublished > 0 {
		m.processed.Add(m.unpublished)
		m.unpublished = 0
	}
}

func (m *meter) start() latency.Instant {
	if !m.inStride {
		return latency.Now()
	}
	m.inStride = false // Commands inside this one need readings of their own.
	return m.lap
}

// measure accounts for a command that has just run.
func (c *Call) measure(s *step, started latency.Instant, failed bool) {
	m := &c.meter
	m.lap = latency.Now()
	took, stats := m.lap.Sub(started), &m.byCommand[s.spec.command.ID]
	stats.Time += took
	if failed {
		stats.Failed++
	}
	if c.retrying != nil {
		return // It was counted when it blocked.
	}
	stats.Calls++
	m.unpublished++
	if c.Settings.LatencyTracking {
		if stats.Durations == nil {
			stats.Durations = new(latency.Histogram)
		}
		stats.Durations.Add(took)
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

// replyRejection answers a request that was refused before it ran.
func (c *Call) replyRejection(s *step, text string) {
	if s.spec != nil {
		c.meter.byCommand[s.spec.command.ID].Rejected++
	}
	c.replyError(text)
	c.meter.lap = latency.Now() // The next command is not to blame for this one.
}

func (c *Call) replyError(text string) {
	c.Reply.Error(text)
	c.meter.countError(text)
}

// countError accounts for an error reply. Any goroutine may call it.
func (m *meter) countError(reply string) {
	code, _, _ := strings.Cut(reply, " ")
	m.errorsMu.Lock()
	defer m.errorsMu.Unlock()
	if m.errors[code] == 0 && (len(m.errors) >= maxErrorCodes || !isErrorCode(code)) {
		code = "ERR"
	}
	m.errors[code]++
}

func isErrorCode(code string) bool {
	return code != "" && len(code) <= maxErrorCodeBytes && !strings.ContainsFunc(code, func(char rune) bool {
		return char <= ' ' || char > '~' || strings.ContainsRune(":,=#", char) // These would break up a line of INFO.
	})
}

// CommandStats describes the commands that have been used, by name. It is for a command whose scope is WholeStore.
func (c *Call) CommandStats() []CommandStats {
	var used []CommandStats
	for id, command := range commands.All() {
		sum := CommandStats{Name: command.Name}
		for _, call := range c.Server.calls {
			sum.add(&call.meter.byCommand[id])
		}
		if sum.Calls+sum.Rejected > 0 {
			used = append(used, sum)
		}
	}
	slices.SortFunc(used, func(a, b CommandStats) int { return cmp.Compare(a.Name, b.Name) })
	return used
}

func (s *CommandStats) add(other *CommandStats) {
	s.Calls += other.Calls
	s.Rejected += other.Rejected
	s.Failed += other.Failed
	s.Time += other.Time
	if other.Durations != nil {
		if s.Durations == nil {
			s.Durations = new(latency.Histogram)
		}
		s.Durations.Merge(other.Durations)
	}
}

// ErrorStats counts the error replies by their code. Any goroutine may call it.
func (s *Server) ErrorStats() map[string]int64 {
	counts := map[string]int64{}
	for _, call := range s.calls {
		call.meter.errorsMu.Lock()
		for code, n := range call.meter.errors {
			counts[code] += n
		}
		call.meter.errorsMu.Unlock()
	}
	return counts
}
