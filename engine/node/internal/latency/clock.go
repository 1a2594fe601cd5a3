// Package latency times commands, and keeps what is learnt: a [Histogram] of each command's
// durations, the [SlowLog], and the [Spikes] of each kind of event.
package latency

import (
	"math"
	"time"
)

// An Instant is a reading of the processor's cycle counter, which costs a fraction of a call to the
// system's clock. It is good for statistics, and must never decide a deadline.
type Instant int64

// Sub returns the time from earlier to t. It is never negative, though two cores' counters may disagree.
func (t Instant) Sub(earlier Instant) time.Duration {
	return time.Duration(float64(max(t-earlier, 0)) * nanosecondsPerCycle)
}

var (
	epoch               = time.Now()
	nanosecondsPerCycle = calibrate()
)

// calibrate compares the counter with the clock, for long enough to be right to about one part in a thousand.
func calibrate() float64 {
	const span = 200 * time.Microsecond
	firstTime, firstCount := readBoth()
	for {
		if lastTime, lastCount := readBoth(); lastTime-firstTime >= span {
			return float64(lastTime-firstTime) / float64(max(lastCount-firstCount, 1))
		}
	}
}

// readBoth keeps the tightest of a few tries, since the thread may be interrupted in any one.
func readBoth() (elapsed time.Duration, count Instant) {
	tightest := time.Duration(math.MaxInt64)
	for range 8 {
		before, now, after := time.Since(epoch), Now(), time.Since(epoch)
		if gap := after - before; gap < tightest {
			tightest, elapsed, count = gap, before+gap/2, now
		}
	}
	return elapsed, count
}
