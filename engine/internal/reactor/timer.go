package reactor

import (
	"math"
	"time"

	"github.com/kithdb/kith/engine/internal/wheel"
)

const (
	tick  = time.Millisecond
	never = wheel.Tick(math.MaxUint64)
)

// A clock turns a loop's wheel. One runtime timer wakes the loop when the wheel next needs it, so a
// loop with nothing due sleeps.
type clock struct {
	wheel   wheel.Wheel
	epoch   time.Time
	alarm   *time.Timer
	alarmAt wheel.Tick
}

func (c *clock) start(l *Loop) {
	ring := c.ring
	c.epoch, c.alarmAt = time.Now(), never
	c.alarm = time.AfterFunc(math.MaxInt64, func() { l.Post(ring) })
}

func (c *clock) stop() { c.alarm.Stop() }

func (c *clock) ring() {
	c.wheel.Advance(wheel.Tick(time.Since(c.epoch) / tick))
	c.alarmAt = never
	c.setAlarm()
}

func (c *clock) setAlarm() {
	// A wheel that has stood still asks to be woken early, which only costs a turn.
	if next, busy := c.wheel.Next(); busy && next < c.alarmAt {
		c.alarmAt = next
		c.alarm.Reset(time.Duration(next)*tick - time.Since(c.epoch))
	}
}

// A Timer runs a function on its loop, no sooner than asked and about a millisecond later.
type Timer struct {
	clock *clock
	entry wheel.Timer
}

// NewTimer returns a stopped timer.
func (l *Loop) NewTimer(fire func()) *Timer {
	return &Timer{clock: &l.clock, entry: wheel.Timer{Fire: func() { l.run(fire) }}}
}

// Reset makes the timer fire once, after delay.
func (t *Timer) Reset(delay time.Duration) {
	const century = 100 * 365 * 24 * time.Hour // Longer delays would overflow.
	due := time.Since(t.clock.epoch) + min(max(delay, 0), century)
	t.clock.wheel.Schedule(&t.entry, wheel.Tick((due+tick-1)/tick))
	t.clock.setAlarm()
}

// Stop keeps the timer from firing.
func (t *Timer) Stop() { t.clock.wheel.Cancel(&t.entry) }
