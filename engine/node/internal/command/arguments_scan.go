package command

import (
	"bytes"
	"strconv"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/glob"
)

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
