// Package sim runs many of the production [cluster.State] on a simulated clock, network and disk.
// A run depends on nothing but its seed, so a failure can be replayed, and minutes of cluster time
// take milliseconds.
//
// A [Sim] is driven by the commands of [Sim.Exec], which are also the language of the scenarios in
// testdata and of the random histories in chaos.go. Whatever it is told to do, it checks the
// promises in checks.go and promises.go after every step.
package sim

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// An instant is a true time, counted from the start of the world. Nodes have clocks of their own.
type instant = time.Duration

// A Sim is a world of nodes. It belongs to one goroutine.
type Sim struct {
	seed      uint64
	rand      *rand.Rand
	now       instant
	agenda    agenda
	scheduled uint64

	dns     map[string][]*node // Whose present addresses each name stands for.
	nodes   []*node
	byIP    map[netip.Addr]*node // Who last started at each address.
	large   bool                 // See large.go.
	slots   int                  // How many a cluster is formed with.
	stalled []*pipe              // Those that hold packets back because of a cut.
	spare   *packet              // A list of those that have arrived.
	writing bool                 // Clients write to whichever node lets them.
	// relinking says that a look at the replication links is on the agenda.
	relinking bool

	checks  checks
	journal []string // What the nodes logged and were delivered since it was last shown.
	verbose bool     // The journal takes every line of the logs, with its time.
	traffic traffic
	err     error // The first broken promise.
}

// New returns an empty world.
func New(seed uint64) *Sim {
	return &Sim{seed: seed, rand: rand.New(rand.NewPCG(seed, 0)), byIP: map[netip.Addr]*node{}, slots: bus.Slots, checks: newChecks()}
}

// failf records a broken promise, which ends the run.
func (s *Sim) failf(format string, args ...any) {
	if s.err == nil {
		s.err = fmt.Errorf("at %v, with seed %d: %s", s.now, s.seed, fmt.Sprintf(format, args...))
	}
}

// run lets d pass.
func (s *Sim) run(d time.Duration) {
	// Far more than any burst needs. A node that asks to be woken without end would hang the test.
	const maxEventsAtOnce = 1 << 20
	end, atOnce := s.now+d, 0
	for s.err == nil && len(s.agenda) > 0 && s.agenda[0].at <= end {
		e := s.agenda.pop()
		if atOnce++; e.at > s.now {
			s.now, atOnce = e.at, 0
		} else if atOnce == maxEventsAtOnce {
			s.failf("time stands still")
		}
		e.happen()
	}
	if s.err == nil {
		s.now = end
		s.checkWriters()
	}
}

func (s *Sim) at(t instant, happen func()) {
	s.scheduled++
	s.agenda.push(event{t, s.scheduled, happen})
}

// around returns a time from half of d to one and a half of it.
func (s *Sim) around(d time.Duration) time.Duration {
	return d/2 + time.Duration(s.rand.Int64N(int64(d)+1))
}

type event struct {
	at     instant
	order  uint64 // Breaks ties.
	happen func()
}

func (e *event) precedes(other *event) bool {
	return e.at < other.at || e.at == other.at && e.order < other.order
}

// An agenda is a binary heap of events, the next first. container/heap would allocate for each.
type agenda []event

func (a *agenda) push(e event) {
	heap := append(*a, e)
	i := len(heap) - 1
	for ; i > 0 && e.precedes(&heap[(i-1)/2]); i = (i - 1) / 2 {
		heap[i] = heap[(i-1)/2]
	}
	heap[i], *a = e, heap
}

func (a *agenda) pop() event {
	heap, n := *a, len(*a)-1
	next, last, i := heap[0], heap[n], 0
	for child := 1; child < n; child = 2*i + 1 {
		if child+1 < n && heap[child+1].precedes(&heap[child]) {
			child++
		}
		if !heap[child].precedes(&last) {
			break
		}
		heap[i], i = heap[child], child
	}
	heap[i], *a = last, heap[:n]
	return next
}
