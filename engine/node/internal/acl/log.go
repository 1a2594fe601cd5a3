package acl

import (
	"slices"
	"strings"
	"sync"
	"time"
)

const (
	// A refusal like one of the latest few, within this time of it, only adds to that one's count.
	groupedEntries = 10
	groupingWindow = time.Minute

	// maxLoggedBytes keeps huge keys and names from filling memory. The log keeps their beginning.
	maxLoggedBytes = 4096
)

// A Refusal is something that was not allowed.
type Refusal struct {
	Reason Reason
	// Context is "toplevel", "multi" or "lua".
	Context string
	// Object is the command, key or channel.
	Object string
	User   string
}

// An Entry is a run of equal refusals.
type Entry struct {
	Refusal
	ID, Count        int64
	Created, Updated time.Time
	// Client describes the connection that was refused last.
	Client string
}

// A Log keeps the latest refusals. The zero value keeps none. It is safe for concurrent use.
type Log struct {
	mu      sync.Mutex
	entries []*Entry // The latest is last.
	limit   int
	nextID  int64
	counts  [reasons]int64
}

// SetLimit says how many entries to keep, from the next new one on.
func (l *Log) SetLimit(entries int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.limit = entries
}

// Add records a refusal.
func (l *Log) Add(r Refusal, client string, now time.Time) {
	r.Object, r.User = beginning(r.Object), beginning(r.User)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.counts[r.Reason]++
	e := l.takeRecent(r, now)
	if e == nil {
		e = &Entry{Refusal: r, ID: l.nextID, Created: now}
		l.nextID++
		defer l.trim()
	}
	e.Count, e.Updated, e.Client = e.Count+1, now, beginning(client)
	l.entries = append(l.entries, e)
}

func beginning(text string) string { return strings.Clone(text[:min(len(text), maxLoggedBytes)]) }

func (l *Log) takeRecent(r Refusal, now time.Time) *Entry {
	for i := max(0, len(l.entries)-groupedEntries); i < len(l.entries); i++ {
		if e := l.entries[i]; e.Refusal == r && now.Sub(e.Updated) <= groupingWindow {
			l.entries = slices.Delete(l.entries, i, i+1)
			return e
		}
	}
	return nil
}

func (l *Log) trim() {
	excess := max(0, len(l.entries)-l.limit)
	clear(l.entries[:excess])
	l.entries = l.entries[excess:]
}

// Latest returns at most n entries, the latest first.
func (l *Log) Latest(n int64) []Entry {
	l.mu.Lock()
	defer l.mu.Unlock()
	var latest []Entry
	for i := len(l.entries) - 1; i >= 0 && int64(len(latest)) < n; i-- {
		latest = append(latest, *l.entries[i])
	}
	return latest
}

// Clear forgets the entries, but not the counts.
func (l *Log) Clear() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.entries = nil
}

// Count returns how many refusals there have been for a reason.
func (l *Log) Count(r Reason) int64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.counts[r]
}

// ResetCounts starts the counts again.
func (l *Log) ResetCounts() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.counts = [reasons]int64{}
}
