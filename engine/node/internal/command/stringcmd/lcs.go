package stringcmd

import (
	"slices"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/store"
)

type lcsOptions struct {
	onlyLength, indexes, withMatchLength bool
	minMatchLength                       int64
}

// A match is a run of bytes that two strings have in common, and where it starts in each.
type match struct{ a, b, length int }

func lcs(c *command.Call) error {
	first, errFirst := c.Read(c.Args[1], store.String)
	second, errSecond := c.Read(c.Args[2], store.String)
	if errFirst != nil || errSecond != nil {
		return command.Error("ERR The specified keys must contain string values")
	}
	o, err := parseLCSOptions(c.Args[3:])
	if err != nil {
		return err
	}
	a, b := first.Bytes(), second.Bytes()
	const cellBytes = 4
	if len(a)+1 > c.Settings.ProtoMaxBulkLen/cellBytes/(len(b)+1) {
		return command.Error("ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len")
	}

	matches, length := longestCommonSubsequence(a, b)
	switch {
	case o.indexes:
		replyMatches(c.Reply, matches, length, o)
	case o.onlyLength:
		c.Reply.Int(int64(length))
	default:
		common := make([]byte, 0, length)
		for _, m := range slices.Backward(matches) {
			common = append(common, a[m.a:][:m.length]...)
		}
		c.Reply.Bulk(common)
	}
	return nil
}

func parseLCSOptions(args resp.Request) (o lcsOptions, err error) {
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case command.Is(arg, "len"):
			o.onlyLength = true
		case command.Is(arg, "idx"):
			o.indexes = true
		case command.Is(arg, "withmatchlen"):
			o.withMatchLength = true
		case command.Is(arg, "minmatchlen") && i+1 < len(args):
			i++
			if o.minMatchLength, err = command.Int(args[i]); err != nil {
				return o, err
			}
		default:
			return o, command.ErrSyntax
		}
	}
	if o.onlyLength && o.indexes {
		return o, command.Error("ERR If you want both the length and indexes, please just use IDX.")
	}
	return o, nil
}

// longestCommonSubsequence returns its runs, last first, and its length.
func longestCommonSubsequence(a, b []byte) (matches []match, length int) {
	// best[i*width+j] is the answer's length for a[:i] and b[:j].
	width := len(b) + 1
	best := make([]uint32, (len(a)+1)*width)
	for i := range a {
		above, row := best[i*width:][:width], best[(i+1)*width:][:width]
		for j := range b {
			if a[i] == b[j] {
				row[j+1] = above[j] + 1
			} else {
				row[j+1] = max(above[j+1], row[j])
			}
		}
	}

	for i, j := len(a), len(b); i > 0 && j > 0; {
		run := 0
		for ; i > 0 && j > 0 && a[i-1] == b[j-1]; run++ {
			i, j = i-1, j-1
		}
		switch {
		case run > 0:
			matches = append(matches, match{i, j, run})
		case best[(i-1)*width+j] > best[i*width+j-1]:
			i--
		default:
			j--
		}
	}
	return matches, int(best[len(best)-1])
}

func replyMatches(w *resp.Writer, matches []match, length int, o lcsOptions) {
	matches = slices.DeleteFunc(matches, func(m match) bool { return int64(m.length) < o.minMatchLength })
	w.Map(2)
	w.BulkString("matches")
	w.Array(len(matches))
	for _, m := range matches {
		if o.withMatchLength {
			w.Array(3)
		} else {
			w.Array(2)
		}
		for _, start := range [...]int{m.a, m.b} {
			w.Array(2)
			w.Int(int64(start))
			w.Int(int64(start + m.length - 1))
		}
		if o.withMatchLength {
			w.Int(int64(m.length))
		}
	}
	w.BulkString("len")
	w.Int(int64(length))
}
