package latency

import (
	"maps"
	"slices"
	"sync"
	"time"
)

// maxSpikes is how many seconds with a spike each event remembers. It equals Redis's bound.
const maxSpikes = 160

// A Spike is the longest that an event took within one second.
type Spike struct {
	Second int64 // Unix time.
	Took   time.Duration
}

// A History is the recent spikes of one event, oldest first, and the worst that it ever had.
type History struct {
	Event  string
	Spikes []Spike
	Worst  time.Duration
}

// Spikes remembers when events took too long. The zero value is ready, and it is safe for concurrent use.
type Spikes struct {
	mu      sync.Mutex
	byEvent map[string]History
}

// Add records a spike of an event, whose name is one of a fixed few.
func (s *Spikes) Add(event string, at time.Time, took time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.byEvent == nil {
		s.byEvent = map[string]History{}
	}
	h := s.byEvent[event]
	if last := len(h.Spikes) - 1; last >= 0 && h.Spikes[last].Second == at.Unix() {
		h.Spikes[last].Took = max(h.Spikes[last].Took, took)
	} else {
		h.Spikes = append(h.Spikes[max(len(h.Spikes)+1-maxSpikes, 0):], Spike{at.Unix(), took})
	}
	s.byEvent[event] = History{event, h.Spikes, max(h.Worst, took)}
}

// Events returns the events that have had a spike, sorted.
func (s *Spikes) Events() []History {
	s.mu.Lock()
	defer s.mu.Unlock()
	var histories []History
	for _, event := range slices.Sorted(maps.Keys(s.byEvent)) {
		h := s.byEvent[event]
		h.Spikes = slices.Clone(h.Spikes)
		histories = append(histories, h)
	}
	return histories
}

// Forget drops an event's history, and reports whether it had one.
func (s *Spikes) Forget(event string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, known := s.byEvent[event]
	delete(s.byEvent, event)
	return known
}
