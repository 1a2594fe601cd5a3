package number

import "bytes"

const (
	// maxExactDigits is how many decimal digits always fit in a uint64.
	maxExactDigits = 19
	// maxExponent caps a written exponent, far beyond where every format overflows.
	maxExponent = 1 << 30
)

// A literal is a number in the syntax of C's strtod, less leading spaces and NaN.
type literal struct {
	negative bool
	infinite bool
	hex      bool
	scaled   bool   // An exponent was written.
	mantissa []byte // The digits as written, with the point if there is one.
	digits   int    // How many digits follow the leading zeros.
	value    uint64 // The digits as an integer, if exact reports true.
	exponent int    // What scales that integer: a power of ten, or of two if hex.
}

func (l *literal) exact() bool { return !l.hex && l.digits <= maxExactDigits }

// scan fills l and reports whether all of b is one literal.
func (l *literal) scan(b []byte) bool {
	l.negative, b = cutSign(b)
	if len(b) > 0 && lower(b[0]) == 'i' {
		l.infinite = true
		return bytes.EqualFold(b, []byte("inf")) || bytes.EqualFold(b, []byte("infinity"))
	}
	marker, placeValue := byte('e'), 1
	if len(b) > 2 && b[0] == '0' && lower(b[1]) == 'x' {
		l.hex, marker, placeValue, b = true, 'p', 4, b[2:]
	}

	end, points := 0, 0
	for ; end < len(b); end++ {
		c := b[end]
		if c == '.' {
			points++
			continue
		}
		if !isDigit(c) && (!l.hex || lower(c)-'a' > 'f'-'a') {
			break
		}
		if l.digits > 0 || c != '0' {
			l.digits++
			l.value = l.value*10 + uint64(c-'0')
		}
		l.exponent -= points * placeValue
	}
	if points > 1 || end == points {
		return false
	}
	l.mantissa = b[:end]
	return end == len(b) || lower(b[end]) == marker && l.scanExponent(b[end+1:])
}

func (l *literal) scanExponent(b []byte) bool {
	negative, b := cutSign(b)
	n := 0
	for _, c := range b {
		if !isDigit(c) {
			return false
		}
		n = min(n*10+int(c-'0'), maxExponent)
	}
	if negative {
		n = -n
	}
	l.scaled = true
	l.exponent += n
	return len(b) > 0
}

func cutSign(b []byte) (negative bool, rest []byte) {
	if len(b) > 0 && (b[0] == '-' || b[0] == '+') {
		return b[0] == '-', b[1:]
	}
	return false, b
}

func isDigit(c byte) bool { return c-'0' <= 9 }

func lower(c byte) byte { return c | 0x20 }
