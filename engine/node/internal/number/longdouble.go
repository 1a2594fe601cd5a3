package number

import (
	"bytes"
	"math/big"
	"math/bits"
	"strconv"
)

const (
	// maxLongDoubleBytes equals Redis's bound; longer text is not a number.
	maxLongDoubleBytes = 5119
	// A long double is below 2^overflowExp, and what is at most 2^underflowExp rounds to zero.
	overflowExp  = 16384
	underflowExp = -16446
	// maxDecimalExp is a power of ten beyond both of those.
	maxDecimalExp = 5000

	// decimalsScale moves the 17 places that INCRBYFLOAT prints before the point.
	decimalsScale = 1e17
)

// A LongDouble is an x86 80-bit float other than NaN. The zero value is zero.
//
// Subnormals keep more precision here than on the hardware. No reply can show it: they print as
// zero, and are too small to change the rounding of any sum that does not.
type LongDouble struct {
	mantissa uint64 // Zero, or with its top bit set.
	exponent int    // The magnitude is mantissa × 2^exponent.
	negative bool
	infinite bool
}

// ParseLongDouble reads the syntax of [ParseFloat], with a long double's range and precision.
func ParseLongDouble(b []byte) (LongDouble, bool) {
	var l literal
	switch {
	case len(b) > maxLongDoubleBytes || !l.scan(b):
		return LongDouble{}, false
	case l.digits == 0:
		return LongDouble{negative: l.negative, infinite: l.infinite}, true
	case !l.exact() || max(l.exponent, -l.exponent) > maxExactDigits:
		return l.longDouble()
	case l.exponent < 0:
		return quotient(l.negative, l.value, pow10(-l.exponent)), true
	}
	hi, lo := bits.Mul64(l.value, pow10(l.exponent))
	return round(l.negative, hi, lo, 0), true
}

// longDouble converts a non-zero literal of any size.
func (l *literal) longDouble() (LongDouble, bool) {
	base, radix, magnitude, limit := 10, int64(10), l.exponent+l.digits, maxDecimalExp
	if l.hex {
		base, radix, magnitude, limit = 16, 2, l.exponent+4*l.digits, 4*maxDecimalExp
	}
	if max(magnitude, -magnitude) > limit {
		return LongDouble{}, false
	}
	var digits, scale big.Int
	digits.SetString(string(bytes.Replace(l.mantissa, []byte("."), nil, 1)), base)
	scale.Exp(big.NewInt(radix), big.NewInt(int64(max(l.exponent, -l.exponent))), nil)

	f, x, y := new(big.Float).SetPrec(64), new(big.Float).SetInt(&digits), new(big.Float).SetInt(&scale)
	if l.exponent < 0 {
		f.Quo(x, y)
	} else {
		f.Mul(x, y)
	}
	exponent := f.MantExp(nil)
	if exponent > overflowExp || f.Cmp(x.SetMantExp(big.NewFloat(1), underflowExp)) <= 0 {
		return LongDouble{}, false
	}
	mantissa, _ := f.SetMantExp(f, 64-exponent).Uint64()
	return LongDouble{mantissa: mantissa, exponent: exponent - 64, negative: l.negative}, true
}

// IsInf reports whether x is an infinity of either sign.
func (x LongDouble) IsInf() bool { return x.infinite }

// Add returns x + y, or false if the sum is infinite or NaN.
func (x LongDouble) Add(y LongDouble) (LongDouble, bool) {
	switch {
	case x.infinite || y.infinite:
		return LongDouble{}, false
	case x.mantissa == 0:
		return y, true
	case y.mantissa == 0:
		return x, true
	case x.exponent < y.exponent || x.exponent == y.exponent && x.mantissa < y.mantissa:
		x, y = y, x
	}
	// Align both in 128 bits, leaving the top one free for a carry.
	hi, lo := shiftRight(x.mantissa, 0, 1)
	yHi, yLo := shiftRight(y.mantissa, 0, uint(x.exponent-y.exponent)+1)
	var carry uint64
	if x.negative == y.negative {
		lo, carry = bits.Add64(lo, yLo, 0)
		hi += yHi + carry
	} else {
		lo, carry = bits.Sub64(lo, yLo, 0)
		hi -= yHi + carry
	}
	sum := round(x.negative, hi, lo, x.exponent-63)
	return sum, sum.exponent+64 <= overflowExp
}

// Append appends a finite x as INCRBYFLOAT prints it: rounded to 17 decimal places, without
// trailing zeros or an exponent.
func (x LongDouble) Append(dst []byte) []byte {
	if x.exponent > 0 {
		n := new(big.Int).SetUint64(x.mantissa)
		if x.negative {
			n.Neg(n)
		}
		return n.Lsh(n, uint(x.exponent)).Append(dst, 10)
	}
	whole, fraction := x.split()
	if x.negative && whole|fraction != 0 {
		dst = append(dst, '-')
	}
	dst = strconv.AppendUint(dst, whole, 10)
	if fraction == 0 {
		return dst
	}
	// An extra leading 1 keeps the fraction's leading zeros, and then gives way to the point.
	point := len(dst)
	dst = strconv.AppendUint(dst, decimalsScale+fraction, 10)
	dst[point] = '.'
	return bytes.TrimRight(dst, "0")
}

// split returns the integer part and the rounded decimal places of a magnitude below 2^64.
func (x LongDouble) split() (whole, fraction uint64) {
	shift := uint(-x.exponent)
	whole = x.mantissa >> shift
	hi, lo := bits.Mul64(x.mantissa-whole<<shift, decimalsScale)
	if shift < 64 {
		hi, lo = hi<<(64-shift)|lo>>shift, lo<<(64-shift)
	} else {
		hi, lo = shiftRight(hi, lo, shift-64)
	}
	if roundsUp(hi, lo) {
		hi++
	}
	return whole + hi/decimalsScale, hi % decimalsScale
}

// quotient returns the long double nearest to n/d.
func quotient(negative bool, n, d uint64) LongDouble {
	nZeros, dZeros := bits.LeadingZeros64(n), bits.LeadingZeros64(d)
	n, d = n<<nZeros, d<<dZeros
	hi, rest := bits.Div64(n>>1, n<<63, d)
	lo, rest := bits.Div64(rest, 0, d)
	return round(negative, hi, lo|sticky(rest), dZeros-nZeros-127)
}

// round returns the long double nearest to the 128-bit integer hi:lo times 2^exponent.
func round(negative bool, hi, lo uint64, exponent int) LongDouble {
	if hi == 0 {
		if lo == 0 {
			return LongDouble{}
		}
		hi, lo, exponent = lo, 0, exponent-64
	}
	zeros := bits.LeadingZeros64(hi)
	hi, lo, exponent = hi<<zeros|lo>>(64-zeros), lo<<zeros, exponent+64-zeros
	if roundsUp(hi, lo) {
		if hi++; hi == 0 {
			hi, exponent = 1<<63, exponent+1
		}
	}
	return LongDouble{mantissa: hi, exponent: exponent, negative: negative}
}

// roundsUp reports whether kept must grow when the bits below it are dropped. Ties go to even.
func roundsUp(kept, dropped uint64) bool {
	return dropped > 1<<63 || dropped == 1<<63 && kept&1 == 1
}

// shiftRight shifts hi:lo, and sets the lowest bit if any was lost so that no false tie arises.
func shiftRight(hi, lo uint64, n uint) (uint64, uint64) {
	if n >= 128 {
		return 0, sticky(hi | lo)
	}
	if n >= 64 {
		return 0, hi>>(n-64) | sticky(hi<<(128-n)|lo)
	}
	return hi >> n, hi<<(64-n) | lo>>n | sticky(lo<<(64-n))
}

func sticky(lost uint64) uint64 { return min(lost, 1) }

func pow10(n int) uint64 {
	p := uint64(1)
	for range n {
		p *= 10
	}
	return p
}
