package resp

import (
	"bytes"
	"encoding/hex"
	"strings"
)

// SplitInline appends the words of line to dst, by the quoting rules that inline commands and
// redis.conf share. It reports false if a quote is left open or has no space after it.
// Words without quotes are slices of line.
func SplitInline(dst Request, line []byte) (Request, bool) {
	for {
		for len(line) > 0 && isSpace(line[0]) {
			line = line[1:]
		}
		if len(line) == 0 {
			return dst, true
		}
		end := bytes.IndexAny(line, " \t\r\n\"'")
		if end < 0 {
			end = len(line)
		}
		word, rest := line[:end:end], line[end:]
		if len(rest) > 0 && !isSpace(rest[0]) {
			var closed bool
			word, rest, closed = appendQuoted(word, rest)
			if !closed || len(rest) > 0 && !isSpace(rest[0]) {
				return dst, false
			}
		}
		dst, line = append(dst, word), rest
	}
}

// appendQuoted appends to word the text between the quote that opens s and its partner.
func appendQuoted(word, s []byte) (_, rest []byte, closed bool) {
	quote := s[0]
	for s = s[1:]; len(s) > 0; {
		char, width := s[0], 1
		switch {
		case char == quote:
			return word, s[1:], true
		case char != '\\' || len(s) == 1:
		case quote == '"':
			char, width = unescape(s)
		case s[1] == '\'':
			char, width = '\'', 2
		}
		word, s = append(word, char), s[width:]
	}
	return word, nil, false
}

// unescape decodes the backslash sequence at the start of s.
func unescape(s []byte) (char byte, width int) {
	if s[1] == 'x' && len(s) >= 4 {
		var decoded [1]byte
		if _, err := hex.Decode(decoded[:], s[2:4]); err == nil {
			return decoded[0], 4
		}
	}
	const letters, controls = "nrtba", "\n\r\t\b\a"
	if i := strings.IndexByte(letters, s[1]); i >= 0 {
		return controls[i], 2
	}
	return s[1], 2
}

func isSpace(b byte) bool { return b == ' ' || '\t' <= b && b <= '\r' }
