package command

import (
	"cmp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine/node/internal/latency"
)

// Scripts can make codes up. A loop counts those beyond this many, or longer than this, as ERR.
const maxErrorCodes, maxErrorCodeBytes = 128, 32

// A Usage describes the uses of one command.
type Usage struct {
	Name string
	// Rejected requests were refused before they ran. Failed ones are among the Calls.
	Calls, Rejected, Failed int64
	Time                    time.Duration
	// Durations is nil unless the command has run under latency-tracking.
	Durations *latency.Histogram
}

// A tally is one loop's record of one command. It has no Name.
type tally struct {
	Usage
	brief bool
	// sample stands for the command's next untilSample runs in deep batches.
	sample      time.Duration
	untilSample int
}

// A meter times and counts one loop's commands.
type meter struct {
	stopwatch
	byCommand   []tally // By command ID.
	unpublished int64
	processed   atomic.Int64

	// Some errors are sent without the loop's gate, so these have a lock of their own.
	errorsMu sync.Mutex
	errors   map[string]int64
}

func (m *meter) reset() {
	m.publish()
	m.byCommand = make([]tally, len(commands.All()))
	for id, command := range commands.All() {
		m.byCommand[id].brief = isBrief(command)
	}
	m.errorsMu.Lock()
	defer m.errorsMu.Unlock()
	m.errors = map[string]int64{}
}

// publish makes the count of commands visible to other goroutines, once for a batch.
func (m *meter) publish() {
	if m.unpublished > 0 {
		m.processed.Add(m.unpublished)
		m.unpublished = 0
	}
}

// replyRejection answers a request that was refused before it ran.
func (c *Call) replyRejection(s *step, text string) {
	if s.spec != nil {
		c.meter.byCommand[s.spec.command.ID].Rejected++
	}
	c.replyError(text)
	c.meter.restart()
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
func (c *Call) CommandStats() []Usage {
	var used []Usage
	for id, command := range commands.All() {
		sum := Usage{Name: command.Name}
		for _, call := range c.Server.calls {
			sum.add(&call.meter.byCommand[id].Usage)
		}
		if sum.Calls+sum.Rejected > 0 {
			used = append(used, sum)
		}
	}
	slices.SortFunc(used, func(a, b Usage) int { return cmp.Compare(a.Name, b.Name) })
	return used
}

func (s *Usage) add(other *Usage) {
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
