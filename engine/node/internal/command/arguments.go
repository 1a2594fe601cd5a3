package command

import (
	"bytes"
	"math"
	"strconv"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/glob"
	"github.com/kithdb/kith/engine/node/internal/number"
)

// Is reports whether arg is word, which is given in lower case, in any case.
func Is(arg []byte, word string) bool {
	if len(arg) != len(word) {
		return false
	}
	for i, char := range arg {
		if 'A' <= char && char <= 'Z' {
			char += 'a' - 'A'
		}
		if char != word[i] {
			return false
		}
	}
	return true
}

// Int parses an integer.
func Int(arg []byte) (int64, error) {
	n, ok := resp.ParseInt(arg)
	if !ok {
		return 0, ErrNotInteger
	}
	return n, nil
}

// IntBetween parses an integer from least to most.
func IntBetween(arg []byte, least, most int64) (int64, error) {
	n, err := Int(arg)
	if err == nil && (n < least || n > most) {
		return 0, Errorf("value is out of range, value must between %d and %d", least, most)
	}
	return n, err
}

// IntAtLeast parses an integer, and gives the one error for whatever is wrong with it.
func IntAtLeast(arg []byte, least int64, invalid Error) (int64, error) {
	n, ok := resp.ParseInt(arg)
	if !ok || n < least {
		return 0, invalid
	}
	return n, nil
}

// Float parses a double, which may be infinite.
func Float(arg []byte) (float64, error) {
	f, ok := number.ParseFloat(arg)
	if !ok {
		return 0, ErrNotFloat
	}
	return f, nil
}

// Add returns a + b, unless that overflows.
func Add(a, b int64) (int64, error) {
	if sum := a + b; (sum > a) == (b > 0) {
		return sum, nil
	}
	return 0, ErrOverflow
}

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

// Cursor parses the cursor of any SCAN. Redis refuses a negative integer, and reads anything else as
// C's strtoull does: past leading space, and with a sign that wraps around.
func Cursor(arg []byte) (uint64, error) {
	if n, ok := resp.ParseInt(arg); ok && n < 0 {
		return 0, ErrCursor
	}
	digits, negative := bytes.CutPrefix(bytes.TrimLeft(arg, " \t\n\v\f\r"), []byte("-"))
	if !negative {
		digits = bytes.TrimPrefix(digits, []byte("+"))
	}
	cursor, err := strconv.ParseUint(string(digits), 10, 64)
	if err != nil {
		return 0, ErrCursor
	}
	if negative {
		cursor = -cursor
	}
	return cursor, nil
}

// ScanOptions are what every SCAN takes after its cursor.
type ScanOptions struct {
	Count   int
	pattern []byte
}

// ParseScanOptions reads COUNT and MATCH. It offers anything else to other, which may be nil, and
// which returns how many arguments it took, or zero if it does not know the option either.
func ParseScanOptions(args resp.Request, other func(rest resp.Request) (int, error)) (ScanOptions, error) {
	options := ScanOptions{Count: 10}
	for len(args) > 0 {
		taken := 2
		switch {
		case len(args) > 1 && Is(args[0], "count"):
			count, err := Int(args[1])
			if err != nil {
				return options, err
			}
			if options.Count = int(count); count < 1 {
				return options, ErrSyntax
			}
		case len(args) > 1 && Is(args[0], "match"):
			if options.pattern = append([]byte{}, args[1]...); string(args[1]) == "*" {
				options.pattern = nil // Which matches even the empty name.
			}
		case other == nil:
			return options, ErrSyntax
		default:
			var err error
			if taken, err = other(args); err != nil {
				return options, err
			} else if taken == 0 {
				return options, ErrSyntax
			}
		}
		args = args[taken:]
	}
	return options, nil
}

// Matches reports whether a name passes the MATCH option.
func (o ScanOptions) Matches(name []byte) bool {
	return o.pattern == nil || glob.Match(o.pattern, name)
}
