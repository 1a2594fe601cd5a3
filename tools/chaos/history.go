package chaos

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/anishathalye/porcupine"
)

// A pair is the values of two keys that commands use together. A missing key has the empty one.
type pair [2]string

type verb string

const (
	get      verb = "get"      // Reads one side.
	swap     verb = "swap"     // Reads one side and writes it.
	take     verb = "take"     // Reads one side and deletes it.
	cross    verb = "cross"    // Reads one side and writes the other.
	getBoth  verb = "get both" // Reads both.
	setBoth  verb = "set both" // Writes both.
	exchange verb = "exchange" // Gives each the other's value.
)

var verbs = []verb{get, swap, take, cross, getBoth, setBoth, exchange}

// A request concerns one pair of keys, whose names end in "a" and "b".
type request struct {
	prefix string
	verb   verb
	side   int
	value  string
}

func (r request) key(side int) string { return r.prefix + string(rune('a'+side)) }

// apply is the specification: what the request must see, and what it leaves.
func (r request) apply(p pair) (seen, next pair) {
	next = p
	switch r.verb {
	case getBoth:
		return p, p
	case setBoth:
		return pair{}, pair{r.value, r.value}
	case exchange:
		return pair{}, pair{p[1], p[0]}
	case swap:
		next[r.side] = r.value
	case take:
		next[r.side] = ""
	case cross:
		next[1-r.side] = r.value
	case get:
	}
	return pair{p[r.side]}, next
}

type outcome struct {
	seen    pair
	unknown bool // It may take effect at any time after it was sent, or never.
}

// A history is the requests that clients made, with their times. Any goroutine may add to it.
type history struct {
	start time.Time

	mu       sync.Mutex
	byPrefix map[string][]porcupine.Operation
	known    int
	unknown  int
}

func newHistory() *history {
	return &history{start: time.Now(), byPrefix: map[string][]porcupine.Operation{}}
}

// add records a request that was sent at the given time, and has just ended.
func (h *history) add(client int, r request, sent time.Time, o outcome) {
	op := porcupine.Operation{ClientId: client, Input: r, Output: o, Call: int64(sent.Sub(h.start)), Return: int64(time.Since(h.start))}
	h.mu.Lock()
	defer h.mu.Unlock()
	if o.unknown {
		op.Return = math.MaxInt64
		h.unknown++
	} else {
		h.known++
	}
	h.byPrefix[r.prefix] = append(h.byPrefix[r.prefix], op)
}

func (h *history) counts() (known, unknown int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.known, h.unknown
}

var model = porcupine.Model{
	Init: func() any { return pair{} },
	Step: func(state, input, output any) (bool, any) {
		seen, next := input.(request).apply(state.(pair))
		o := output.(outcome)
		return o.unknown || o.seen == seen, next
	},
}

// check returns an error unless some order of the requests explains all that they saw, and agrees with
// the clock. It then draws the pair at fault in the given file. Nobody may be adding any more.
func (h *history) check(drawing string) error {
	const patience = time.Minute
	for _, prefix := range slices.Sorted(maps.Keys(h.byPrefix)) {
		result, info := porcupine.CheckOperationsVerbose(model, h.byPrefix[prefix], patience)
		if result == porcupine.Ok {
			continue
		}
		if err := porcupine.VisualizePath(model, info, drawing); err != nil {
			drawing = err.Error()
		}
		return fmt.Errorf("the history of %sa and %[1]sb is not shown to be linearizable (%s); see %s", prefix, result, drawing)
	}
	return nil
}
