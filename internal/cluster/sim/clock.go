package sim

import (
	"math"
	"time"
)

var dawn = time.Date(2030, time.January, 1, 0, 0, 0, 0, time.UTC)

// A clock is a node's idea of the time. The zero value is true.
type clock struct {
	setAt   instant
	reading time.Duration // What it showed then.
	drift   float64       // How much faster it runs than it should, as a fraction.
}

func (c *clock) elapsed(now instant) time.Duration {
	return c.reading + (now - c.setAt) + time.Duration(c.drift*float64(now-c.setAt))
}

func (c *clock) read(now instant) time.Time { return dawn.Add(c.elapsed(now)) }

// when returns an instant at which c has just reached t.
func (c *clock) when(t time.Time) instant {
	left := t.Sub(dawn) - c.reading
	if c.drift != 0 {
		left = time.Duration(math.Ceil(float64(left)/(1+c.drift))) + time.Microsecond
	}
	return c.setAt + left
}

func (c *clock) setDrift(now instant, drift float64) { *c = clock{now, c.elapsed(now), drift} }
