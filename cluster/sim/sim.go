// Package sim runs many of the production [cluster.State] on a simulated clock, network and disk.
// A run depends on nothing but its seed, so a failure can be replayed, and minutes of cluster time
// take milliseconds.
//
// A [Sim] is driven by the commands of [Sim.Exec], which are also the language of the scenarios in
// testdata. Whatever it is told to do, it checks the promises in checks.go on every frame.
package sim

import (
	"container/heap"
	"fmt"
	"math/rand/v2"
	"time"
)

// A Sim is a world of nodes. It belongs to one goroutine.
type Sim struct {
	seed       uint64
	rand       *rand.Rand
	began, now time.Time
	agenda     agenda
	scheduled  uint64

	nodes   []*node
	cuts    map[route]bool
	stalled []*pipe // Those that hold packets back because of a cut.
	checks  checks
	journal []string // What the nodes logged and were delivered since it was last shown.
	traffic struct{ frames, bytes int }
	err     error // The first broken promise.
}

// New returns an empty world.
func New(seed uint64) *Sim {
	began := time.Date(2030, time.January, 1, 0, 0, 0, 0, time.UTC)
	return &Sim{
		seed: seed, rand: rand.New(rand.NewPCG(seed, 0)), began: began, now: began,
		cuts: map[route]bool{}, checks: newChecks(),
	}
}

// failf records a broken promise, which ends the run.
func (s *Sim) failf(format string, args ...any) {
	if s.err == nil {
		s.err = fmt.Errorf("at %v, with seed %d: %s", s.now.Sub(s.began), s.seed, fmt.Sprintf(format, args...))
	}
}

// run lets d pass.
func (s *Sim) run(d time.Duration) {
	// Far more than any burst needs. A node that asks to be woken without end would hang the test.
	const maxEventsAtOnce = 1 << 20
	end, atOnce := s.now.Add(d), 0
	for s.err == nil && len(s.agenda) > 0 && !s.agenda[0].at.After(end) {
		e := heap.Pop(&s.agenda).(event)
		if atOnce++; e.at.After(s.now) {
			s.now, atOnce = e.at, 0
		} else if atOnce == maxEventsAtOnce {
			s.failf("time stands still")
		}
		e.happen()
	}
	s.now = end
}

func (s *Sim) at(t time.Time, happen func()) {
	s.scheduled++
	heap.Push(&s.agenda, event{t, s.scheduled, happen})
}

// around returns a time from half of d to one and a half of it.
func (s *Sim) around(d time.Duration) time.Duration {
	return d/2 + time.Duration(s.rand.Int64N(int64(d)+1))
}

type event struct {
	at     time.Time
	order  uint64 // Breaks ties.
	happen func()
}

// An agenda is a heap of events, the next first.
type agenda []event

func (a agenda) Len() int      { return len(a) }
func (a agenda) Swap(i, j int) { a[i], a[j] = a[j], a[i] }
func (a *agenda) Push(e any)   { *a = append(*a, e.(event)) }

func (a agenda) Less(i, j int) bool {
	return a[i].at.Before(a[j].at) || a[i].at.Equal(a[j].at) && a[i].order < a[j].order
}

func (a *agenda) Pop() any {
	last := len(*a) - 1
	e := (*a)[last]
	(*a)[last], *a = event{}, (*a)[:last]
	return e
}
