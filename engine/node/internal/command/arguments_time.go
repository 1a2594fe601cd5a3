package command

import (
	"math"
	"strconv"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/number"
)

// An ExpiryUnit is how an argument gives a deadline: one of EX, PX, EXAT and PXAT.
type ExpiryUnit struct {
	Milliseconds int64 // In one unit.
	Absolute     bool
}

// The four units.
var (
	EX   = ExpiryUnit{Milliseconds: 1000}
	PX   = ExpiryUnit{Milliseconds: 1}
	EXAT = ExpiryUnit{Milliseconds: 1000, Absolute: true}
	PXAT = ExpiryUnit{Milliseconds: 1, Absolute: true}
)

// ExpiryOption returns the unit that an option names, if it names one.
func ExpiryOption(option []byte) (ExpiryUnit, bool) {
	switch {
	case Is(option, "ex"):
		return EX, true
	case Is(option, "px"):
		return PX, true
	case Is(option, "exat"):
		return EXAT, true
	case Is(option, "pxat"):
		return PXAT, true
	}
	return ExpiryUnit{}, false
}

// Deadline turns an amount of a unit into Unix milliseconds, unless that overflows.
func (c *Call) Deadline(amount int64, unit ExpiryUnit) (int64, error) {
	var base int64
	if !unit.Absolute {
		base = c.Now()
	}
	if amount > (math.MaxInt64-base)/unit.Milliseconds || amount < math.MinInt64/unit.Milliseconds {
		return 0, c.InvalidExpiry()
	}
	return base + amount*unit.Milliseconds, nil
}

const (
	errTimeoutRange    Error = "ERR timeout is out of range"
	errTimeoutNegative Error = "ERR timeout is negative"
)

// TimeoutSeconds parses how long BLPOP and its like may wait. Zero is for ever.
func (c *Call) TimeoutSeconds(arg []byte) (time.Duration, error) {
	if _, ok := number.ParseLongDouble(arg); !ok {
		return 0, Error("ERR timeout is not a float or out of range")
	}
	seconds, _ := number.ParseFloat(arg)
	if seconds == 0 {
		seconds, _ = strconv.ParseFloat(string(arg), 64) // Beyond a double's range, this saturates.
	}
	milliseconds := math.Ceil(seconds * 1000)
	if milliseconds >= math.MaxInt64 {
		return 0, errTimeoutRange
	}
	return c.timeout(int64(max(milliseconds, -1)))
}

// TimeoutMilliseconds parses how long XREAD and its like may wait. Zero is for ever.
func (c *Call) TimeoutMilliseconds(arg []byte) (time.Duration, error) {
	milliseconds, ok := resp.ParseInt(arg)
	if !ok {
		return 0, Error("ERR timeout is not an integer or out of range")
	}
	return c.timeout(milliseconds)
}

func (c *Call) timeout(milliseconds int64) (time.Duration, error) {
	switch {
	case milliseconds < 0:
		return 0, errTimeoutNegative
	case milliseconds > math.MaxInt64-c.Now():
		return 0, errTimeoutRange
	}
	return time.Duration(min(milliseconds, math.MaxInt64/int64(time.Millisecond))) * time.Millisecond, nil
}
