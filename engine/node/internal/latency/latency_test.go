package latency

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kithdb/kith/codec/resp"
)

func TestCounterAgreesWithTheClock(t *testing.T) {
	firstTime, firstCount := readBoth()
	time.Sleep(20 * time.Millisecond)
	lastTime, lastCount := readBoth()
	if got, want := lastCount.Sub(firstCount), lastTime-firstTime; math.Abs(float64(got-want)) > 0.05*float64(want) {
		t.Errorf("the counter measured %v, and the clock %v", got, want)
	}
	if got := firstCount.Sub(lastCount); got != 0 {
		t.Errorf("time ran backwards by %v", got)
	}
}

func TestEveryDurationFallsInATightBucket(t *testing.T) {
	for d := time.Duration(0); d <= longest; d += d/7 + 1 {
		var h Histogram
		h.Add(d)
		if got := h.Percentile(50); got < d || got > d+d/16 {
			t.Fatalf("%v was counted as %v", d, got)
		}
	}
	var h Histogram
	if h.Add(time.Hour); h.Percentile(100) != longest {
		t.Errorf("an hour was counted as %v", h.Percentile(100))
	}
}

func TestPercentilesOfMergedHistograms(t *testing.T) {
	var quick, slow Histogram
	for range 99 {
		quick.Add(10)
	}
	slow.Add(1<<20 - 1)
	quick.Merge(&slow)
	for percent, want := range map[float64]time.Duration{0: 10, 50: 10, 99: 10, 99.9: 1<<20 - 1} {
		if got := quick.Percentile(percent); got != want {
			t.Errorf("p%v is %v, want %v", percent, got, want)
		}
	}
	if quick.Count() != 100 || quick.CountUpTo(time.Microsecond) != 99 {
		t.Errorf("%d in all, and %d within a microsecond", quick.Count(), quick.CountUpTo(time.Microsecond))
	}
}

func TestLongRequestsAreAbridged(t *testing.T) {
	args := Abridge(slices.Repeat(resp.Request{[]byte(strings.Repeat("x", 130))}, 40))
	if len(args) != 32 || args[0] != strings.Repeat("x", 128)+"... (2 more bytes)" || args[31] != "... (9 more arguments)" {
		t.Errorf("got %q", args)
	}
}

func TestSpikesKeepTheWorstOfEachRecentSecond(t *testing.T) {
	var s Spikes
	s.Add("command", time.Unix(0, 0), time.Hour)
	for second := range int64(200) {
		s.Add("command", time.Unix(second+1, 0), 2)
		s.Add("command", time.Unix(second+1, 5), 1)
	}
	h := s.Events()[0]
	if len(h.Spikes) != maxSpikes || h.Spikes[0] != (Spike{41, 2}) || h.Worst != time.Hour {
		t.Errorf("%d spikes from %v, worst %v", len(h.Spikes), h.Spikes[0], h.Worst)
	}
}
