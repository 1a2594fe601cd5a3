package latency

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/kithdb/kith/codec/resp"
)

// An entry keeps this much of a request, as in Redis, and says how much more there was.
const maxLoggedArguments, maxLoggedBytes = 32, 128

// A SlowCommand is an entry of the slow log.
type SlowCommand struct {
	ID                     int64
	At                     time.Time
	Took                   time.Duration
	Args                   []string
	ClientAddr, ClientName string
}

// Abridge copies as much of a request as an entry keeps.
func Abridge(request resp.Request) []string {
	args := make([]string, min(len(request), maxLoggedArguments))
	for i := range args {
		if arg := request[i]; len(arg) > maxLoggedBytes {
			args[i] = fmt.Sprintf("%s... (%d more bytes)", arg[:maxLoggedBytes], len(arg)-maxLoggedBytes)
		} else {
			args[i] = string(arg)
		}
	}
	if last := len(args) - 1; len(request) > len(args) {
		args[last] = fmt.Sprintf("... (%d more arguments)", len(request)-last)
	}
	return args
}

// A SlowLog holds the latest slow commands. It is safe for concurrent use, and keeps none until SetLimit.
type SlowLog struct {
	mu      sync.Mutex
	entries []SlowCommand // Oldest first.
	limit   int
	nextID  int64
}

// SetLimit says how many entries to keep.
func (l *SlowLog) SetLimit(limit int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.limit = limit
	l.trim()
}

// Add gives an entry its ID, and keeps it.
func (l *SlowLog) Add(entry SlowCommand) {
	l.mu.Lock()
	defer l.mu.Unlock()
	entry.ID = l.nextID
	l.nextID++
	l.entries = append(l.entries, entry)
	l.trim()
}

func (l *SlowLog) trim() {
	excess := max(len(l.entries)-l.limit, 0)
	clear(l.entries[:excess])
	l.entries = l.entries[excess:]
}

// Latest returns up to n entries, newest first.
func (l *SlowLog) Latest(n int) []SlowCommand {
	l.mu.Lock()
	defer l.mu.Unlock()
	latest := slices.Clone(l.entries[max(len(l.entries)-n, 0):])
	slices.Reverse(latest)
	return latest
}

// Len returns how many entries there are.
func (l *SlowLog) Len() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.entries)
}

// Reset drops the entries. IDs go on rising.
func (l *SlowLog) Reset() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.entries = nil
}
