package resp

import (
	"math"
	"strconv"
)

// ParseInt reads a decimal integer in its one canonical spelling: no plus sign, no space, no
// leading zero and no "-0". Redis takes no other, in a length or in an argument.
func ParseInt(b []byte) (int64, bool) {
	const maxDigits = 19 // Any 19 digits fit in a uint64.

	negative := len(b) > 0 && b[0] == '-'
	if negative {
		b = b[1:]
	}
	if len(b) == 0 || len(b) > maxDigits || b[0] == '0' && (negative || len(b) > 1) {
		return 0, false
	}
	var n uint64
	for _, char := range b {
		digit := char - '0'
		if digit > 9 {
			return 0, false
		}
		n = n*10 + uint64(digit)
	}
	switch {
	case n <= math.MaxInt64 && !negative:
		return int64(n), true
	case n <= -math.MinInt64 && negative:
		return int64(-n), true
	}
	return 0, false
}

// AppendFloat appends f as Redis prints a double, such as a sorted set's score.
func AppendFloat(dst []byte, f float64) []byte {
	const largestPlainInteger = 1 << 62
	switch {
	case math.IsNaN(f):
		return append(dst, "nan"...)
	case math.Signbit(f):
		return AppendFloat(append(dst, '-'), -f)
	case math.IsInf(f, 1):
		return append(dst, "inf"...)
	case f <= largestPlainInteger && f == math.Trunc(f):
		return strconv.AppendInt(dst, int64(f), 10)
	}

	var buf [20]byte
	significand, scale := decimalDigits(f)
	digits := strconv.AppendUint(buf[:0], significand, 10)
	point := len(digits) + scale // How many digits stand before the decimal point.
	exponent := point - 1

	const zeros = "0000000"
	switch {
	case 0 <= scale && scale <= len(zeros):
		return append(append(dst, digits...), zeros[:scale]...)
	case scale < 0 && (scale > -7 || -4 < exponent && exponent < 4):
		if point > 0 {
			return append(append(append(dst, digits[:point]...), '.'), digits[point:]...)
		}
		return append(append(append(dst, "0."...), zeros[:-point]...), digits...)
	}
	dst = append(dst, digits[0])
	if len(digits) > 1 {
		dst = append(append(dst, '.'), digits[1:]...)
	}
	dst = append(dst, 'e')
	if exponent >= 0 {
		dst = append(dst, '+')
	}
	return strconv.AppendInt(dst, int64(exponent), 10)
}
