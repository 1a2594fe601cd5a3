// Package number reads floating-point arguments as Redis does, and reproduces the x86 long
// double arithmetic behind INCRBYFLOAT so that every platform stores the same digits.
package number

import (
	"bytes"
	"math"
	"strconv"
)

// maxExactPow10 is the largest power of ten that a float64 holds exactly.
const maxExactPow10 = 22

// ParseFloat reads a decimal or hexadecimal number, "inf" or "infinity". It refuses spaces, NaN,
// and numbers that overflow or that underflow to zero.
func ParseFloat(b []byte) (float64, bool) {
	var l literal
	if !l.scan(b) {
		return 0, false
	}
	f := l.float(b)
	if math.IsInf(f, 0) && !l.infinite || f == 0 && l.digits > 0 {
		return 0, false
	}
	return f, true
}

// ParseBound reads one end of a score range, where Redis has other rules than for ParseFloat: the
// text ends at a NUL, no text means zero, numbers out of range saturate, and hex is refused.
func ParseBound(b []byte) (float64, bool) {
	if end := bytes.IndexByte(b, 0); end >= 0 {
		b = b[:end]
	}
	if len(b) == 0 {
		return 0, true
	}
	var l literal
	if !l.scan(b) || l.hex {
		return 0, false
	}
	return l.float(b), true
}

// float returns the float64 nearest to l, which was scanned from text.
func (l *literal) float(text []byte) float64 {
	var f float64
	switch {
	case l.infinite:
		f = math.Inf(1)
	case !l.exact() || l.value >= 1<<53 || max(l.exponent, -l.exponent) > maxExactPow10:
		s := string(text)
		if l.hex && !l.scaled {
			s += "p0" // Go insists on the exponent that C leaves optional.
		}
		f, _ = strconv.ParseFloat(s, 64) // The only error left is overflow, which yields infinity.
		return f
	case l.exponent < 0: // Both operands are exact, so the one rounding is the right one.
		f = float64(l.value) / math.Pow10(-l.exponent)
	default:
		f = float64(l.value) * math.Pow10(l.exponent)
	}
	if l.negative {
		return -f
	}
	return f
}
