package conf

import (
	"math"
	"strconv"
	"strings"
)

// ParseBytes reads a size such as 4096, 10k or 2GB. The units k, m and g are powers of 1000, and
// kb, mb and gb powers of 1024. It reports false for anything else, and for a size beyond int64.
func ParseBytes(s string) (int64, bool) {
	s = strings.ToLower(s)
	digits := strings.TrimRight(s, "kmgb")
	var unit uint64
	switch s[len(digits):] {
	case "", "b":
		unit = 1
	case "k":
		unit = 1e3
	case "m":
		unit = 1e6
	case "g":
		unit = 1e9
	case "kb":
		unit = 1 << 10
	case "mb":
		unit = 1 << 20
	case "gb":
		unit = 1 << 30
	default:
		return 0, false
	}
	n, err := strconv.ParseUint(digits, 10, 64)
	if err != nil || n > math.MaxInt64/unit {
		return 0, false
	}
	return int64(n * unit), true
}
