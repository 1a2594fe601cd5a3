package chaos

import (
	"path/filepath"
	"testing"
	"time"
)

func TestTheCheckTellsGoodHistoriesFromBad(t *testing.T) {
	type event struct {
		request
		outcome
	}
	wrote := func(value string) event { return event{request: request{verb: setBoth, value: value}} }
	mayHaveWritten := event{request{verb: setBoth, value: "2"}, outcome{unknown: true}}
	saw := func(a, b string) event { return event{request{verb: getBoth}, outcome{seen: pair{a, b}}} }

	for name, tc := range map[string]struct {
		events []event
		good   bool
	}{
		"a read of the last write":      {[]event{wrote("1"), wrote("2"), saw("2", "2")}, true},
		"a stale read":                  {[]event{wrote("1"), wrote("2"), saw("1", "1")}, false},
		"a lost write":                  {[]event{wrote("1"), saw("", "")}, false},
		"half a write":                  {[]event{wrote("1"), mayHaveWritten, saw("2", "1")}, false},
		"an unanswered write, late":     {[]event{wrote("1"), mayHaveWritten, saw("1", "1"), saw("2", "2")}, true},
		"an unanswered write, and back": {[]event{wrote("1"), mayHaveWritten, saw("2", "2"), saw("1", "1")}, false},
	} {
		h := newHistory()
		for _, e := range tc.events {
			h.start = h.start.Add(-time.Second) // So that each begins well after the last has ended.
			h.add(0, e.request, time.Now(), e.outcome)
		}
		if known, unknown := h.counts(); known+unknown != len(tc.events) {
			t.Errorf("%s: %d and %d requests are counted", name, known, unknown)
		}
		if err := h.check(filepath.Join(t.TempDir(), "history.html")); (err == nil) != tc.good {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestEveryVerbSeesOrChangesSomething(t *testing.T) {
	for _, v := range verbs {
		r, before := request{prefix: "k:", verb: v, side: 1, value: "new"}, pair{"1", "2"}
		if seen, next := r.apply(before); seen == (pair{}) && next == before || r.key(r.side) != "k:b" {
			t.Errorf("%s of %s saw %v and left %v", v, r.key(r.side), seen, next)
		}
	}
}
