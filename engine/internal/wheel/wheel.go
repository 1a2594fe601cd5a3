// Package wheel is a hierarchical timer wheel. Scheduling and cancelling take constant time and
// allocate nothing, and the wheel can say when it next needs attention, so its owner may sleep.
// It reads no clock, and belongs to one goroutine.
package wheel

import "math/bits"

// A Tick is a point in time, in whatever unit the owner counts.
type Tick uint64

// A tick is read as digits in base 64, one for each level. A timer is filed under the highest digit
// in which its deadline differs from the present, and moves down when the present reaches that digit.
const (
	digitBits = 6
	buckets   = 1 << digitBits
	levels    = (64 + digitBits - 1) / digitBits
)

// A Timer calls Fire when its deadline passes. It must not be copied while it is scheduled.
type Timer struct {
	Fire func()

	due          Tick
	next         *Timer
	link         **Timer // The pointer that points at this timer; nil while it is not scheduled.
	level, digit uint8
}

// A Wheel holds timers. The zero value is empty and stands at tick 0.
type Wheel struct {
	now      Tick
	occupied [levels]uint64
	timers   [levels][buckets]*Timer
}

// Schedule sets or moves t's deadline. One that has passed counts as the next tick.
func (w *Wheel) Schedule(t *Timer, due Tick) {
	w.Cancel(t)
	t.due = max(due, w.now+1)
	w.file(t)
}

// Cancel stops t, if it is scheduled.
func (w *Wheel) Cancel(t *Timer) {
	if t.link == nil {
		return
	}
	*t.link = t.next
	if t.next != nil {
		t.next.link = t.link
	}
	t.next, t.link = nil, nil
	if w.timers[t.level][t.digit] == nil {
		w.occupied[t.level] &^= 1 << t.digit
	}
}

// Next returns the tick by which Advance must be called, and false if nothing is scheduled.
// It is never later than the earliest deadline.
func (w *Wheel) Next() (Tick, bool) {
	at, bucket := w.earliest()
	return at, bucket != nil
}

// Advance fires, in order of deadline, the timers that are due by now. They may schedule and cancel.
func (w *Wheel) Advance(now Tick) {
	for {
		at, bucket := w.earliest()
		if bucket == nil || at > now {
			w.now = max(w.now, now)
			return
		}
		w.now = at
		for *bucket != nil {
			t := *bucket
			w.Cancel(t)
			if t.due > at {
				w.file(t)
			} else {
				t.Fire()
			}
		}
	}
}

func (w *Wheel) file(t *Timer) {
	level := (bits.Len64(uint64(t.due^w.now)) - 1) / digitBits
	t.level, t.digit = uint8(level), uint8(t.due>>(level*digitBits)%buckets)
	t.link = &w.timers[t.level][t.digit]
	t.next, *t.link = *t.link, t
	if t.next != nil {
		t.next.link = &t.next
	}
	w.occupied[t.level] |= 1 << t.digit
}

// earliest returns the first bucket that holds a timer, and the tick at which it begins.
func (w *Wheel) earliest() (Tick, **Timer) {
	for level, occupied := range w.occupied {
		if occupied != 0 {
			digit, shift := bits.TrailingZeros64(occupied), level*digitBits
			return (w.now>>shift&^(buckets-1) | Tick(digit)) << shift, &w.timers[level][digit]
		}
	}
	return 0, nil
}
