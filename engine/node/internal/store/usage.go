package store

import (
	"math"
	"math/rand/v2"
)

// Tracking says what the 24 bits of usage in each record measure.
type Tracking struct {
	// Frequency counts how often a key is used, rather than noting when it last was.
	Frequency bool
	// LogFactor slows the counter as it rises. It loses one for each DecayMinutes without a use.
	LogFactor, DecayMinutes int
}

// A usage is either the second of the last use, modulo 194 days, or the minute of the last use in 16
// bits above a logarithmic counter in 8.
type usage uint32

const (
	usageMask = 1<<24 - 1
	// newKeyFrequency gives a new key time to prove itself before it is the first to be evicted.
	newKeyFrequency = 5
)

func (w *Worker) second() usage { return usage(w.now/1000) & usageMask }
func (w *Worker) minute() usage { return usage(uint16(w.now / 60_000)) }

func (w *Worker) newUsage() usage {
	if w.Tracking.Frequency {
		return w.minute()<<8 | newKeyFrequency
	}
	return w.second()
}

// Touch counts a use of the key, for eviction. It does nothing if the key does not exist.
func (e *Entry) Touch() {
	r, w := e.current(), e.worker
	if r == nil {
		return
	}
	now := w.second()
	if w.Tracking.Frequency {
		count := e.Frequency()
		odds := max(count-newKeyFrequency, 0)*w.Tracking.LogFactor + 1
		if count < math.MaxUint8 && rand.IntN(odds) == 0 {
			count++
		}
		now = w.minute()<<8 | usage(count)
	}
	if r.usage() != now { // A hot key's cache line can then stay shared between cores.
		r.setUsage(now)
	}
}

// IdleSeconds returns how long ago an existing key was used. It means nothing while frequency is tracked.
func (e *Entry) IdleSeconds() int64 {
	const slack = 2 // Another worker's clock may be just ahead, which must not read as 194 days.
	return max(int64((e.worker.second()+slack-e.current().usage())&usageMask)-slack, 0)
}

// Frequency returns an existing key's counter of uses. It means nothing unless frequency is tracked.
func (e *Entry) Frequency() int {
	u, w := e.current().usage(), e.worker
	count := int(uint8(u))
	if w.Tracking.DecayMinutes > 0 {
		const slack = 1
		count -= max(int(uint16(w.minute()+slack-u>>8))-slack, 0) / w.Tracking.DecayMinutes
	}
	return max(count, 0)
}

// SetIdleSeconds backdates an existing key's last use. It does nothing while frequency is tracked.
func (e *Entry) SetIdleSeconds(idle int64) {
	const longest = usageMask - 60 // Short of wrapping round to no time at all.
	if w := e.worker; !w.Tracking.Frequency {
		e.current().setUsage((w.second() - usage(min(idle, longest))) & usageMask)
	}
}

// SetFrequency sets an existing key's counter of uses. It does nothing unless frequency is tracked.
func (e *Entry) SetFrequency(count uint8) {
	if w := e.worker; w.Tracking.Frequency {
		e.current().setUsage(w.minute()<<8 | usage(count))
	}
}
