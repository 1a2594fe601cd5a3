package lua51

import (
	"errors"
	"math"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

const spaces = " \t\n\v\f\r"

// ToString converts a string or a number, as concatenation does.
func ToString(v lua.LValue) (string, bool) {
	switch v := v.(type) {
	case lua.LString:
		return string(v), true
	case lua.LNumber:
		return FormatNumber(float64(v), 14), true
	}
	return "", false
}

// ToNumber converts a number or a string that spells one, as arithmetic does.
func ToNumber(v lua.LValue) (float64, bool) {
	switch v := v.(type) {
	case lua.LNumber:
		return float64(v), true
	case lua.LString:
		return ParseNumber(strings.Trim(BeforeNUL(string(v)), spaces))
	}
	return 0, false
}

// BeforeNUL returns as much of s as C sees.
func BeforeNUL(s string) string {
	s, _, _ = strings.Cut(s, "\x00")
	return s
}

// FormatNumber prints f as C's %g does with this precision.
func FormatNumber(f float64, precision int) string {
	if n := int64(f); float64(n) == f && n != 0 && math.Abs(f) < math.Pow10(precision) {
		return strconv.FormatInt(n, 10)
	}
	if name := nonFinite(f); name != "" {
		return name
	}
	return strconv.FormatFloat(f, 'g', precision, 64)
}

func nonFinite(f float64) (name string) {
	switch {
	case math.IsNaN(f):
		name = "nan"
	case math.IsInf(f, 0):
		name = "inf"
	default:
		return ""
	}
	if math.Signbit(f) {
		return "-" + name
	}
	return name
}

// ParseNumber reads all of s as C's strtod does: in decimal or hexadecimal, or inf or nan.
func ParseNumber(s string) (float64, bool) {
	sign, s := cutSign(s)
	if s == "" || s[0] == '+' || s[0] == '-' || strings.Contains(s, "_") {
		return 0, false
	}
	if hasHexPrefix(s) && !strings.ContainsAny(s, "pP") {
		s += "p0" // Go insists on the exponent that C leaves optional.
	}
	f, err := strconv.ParseFloat(s, 64)
	if math.IsNaN(f) {
		f = math.Float64frombits(0x7ff8 << 48) // C's has no payload, as the bit library would reveal.
	}
	return math.Copysign(f, sign), !errors.Is(err, strconv.ErrSyntax)
}

// parseInteger reads s as C's strtoul does, which wraps a negative number around.
func parseInteger(s string, base int) (float64, bool) {
	sign, s := cutSign(strings.Trim(BeforeNUL(s), spaces))
	if base == 16 && hasHexPrefix(s) {
		s = s[2:]
	}
	n, err := strconv.ParseUint(s, base, 64)
	if sign < 0 && err == nil {
		n = -n
	}
	return float64(n), !errors.Is(err, strconv.ErrSyntax)
}

func cutSign(s string) (sign float64, rest string) {
	if rest, negative := strings.CutPrefix(s, "-"); negative {
		return -1, rest
	}
	return 1, strings.TrimPrefix(s, "+")
}

func hasHexPrefix(s string) bool { return len(s) > 2 && s[0] == '0' && s[1]|0x20 == 'x' }

// Truncate drops f's fraction. What does not fit gives the least integer, as on x86, on any processor.
func Truncate(f float64) int64 {
	if math.Abs(f) < 1<<63 {
		return int64(f)
	}
	return math.MinInt64
}

// Unsigned is Truncate for 64 bits without a sign. A negative number wraps around.
func Unsigned(f float64) uint64 {
	if f >= 1<<63 {
		return uint64(Truncate(f-(1<<63))) ^ 1<<63
	}
	return uint64(Truncate(f))
}
