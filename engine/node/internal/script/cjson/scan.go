package cjson

import (
	"bytes"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	lua "github.com/yuin/gopher-lua"

	"github.com/kithdb/kith/engine/node/internal/script/lua51"
)

// The kinds of token. One that is malformed has its fault for a kind.
const (
	objectStart, objectEnd = "T_OBJ_BEGIN", "T_OBJ_END"
	arrayStart, arrayEnd   = "T_ARR_BEGIN", "T_ARR_END"
	comma, colon           = "T_COMMA", "T_COLON"
	text, endOfInput       = "T_STRING", "T_END"
)

var (
	punctuation = [256]string{'{': objectStart, '}': objectEnd, '[': arrayStart, ']': arrayEnd, ',': comma, ':': colon}

	// cNumber is what C's strtod reads, and unofficial is the start of one that JSON forbids.
	cNumber    = regexp.MustCompile(`^(?i)[-+]?(0x([0-9a-f]+\.?[0-9a-f]*|\.[0-9a-f]+)(p[-+]?\d+)?|(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?|nan)`)
	unofficial = regexp.MustCompile(`^(?i)(\+|-?(0[x0-9]|inf|nan))`)
)

func (d *decoder) scan() {
	rest := strings.TrimLeft(d.input[d.at:], " \t\r\n")
	d.at = len(d.input) - len(rest)
	d.start, d.scalar = d.at, nil
	switch {
	case rest == "":
		d.kind = endOfInput
	case punctuation[rest[0]] != "":
		d.accept(punctuation[rest[0]], nil, 1)
	case rest[0] == '"':
		d.scanString()
	case strings.HasPrefix(rest, "true"):
		d.accept("T_BOOLEAN", lua.LTrue, len("true"))
	case strings.HasPrefix(rest, "false"):
		d.accept("T_BOOLEAN", lua.LFalse, len("false"))
	case strings.HasPrefix(rest, "null"):
		d.accept("T_NULL", lua51.Null, len("null"))
	case rest[0] == '-' || rest[0]-'0' < 10:
		d.scanNumber(rest)
	case d.decodeInvalid == on && unofficial.MatchString(rest):
		d.scanNumber(rest)
	default:
		d.kind = "invalid token"
	}
}

func (d *decoder) accept(kind string, scalar lua.LValue, length int) {
	d.kind, d.scalar, d.at = kind, scalar, d.at+length
}

func (d *decoder) scanNumber(rest string) {
	// Most numbers run up to a delimiter, which spares the slow search for their end.
	literal := rest
	if end := strings.IndexAny(rest, ",]} \t\r\n"); end >= 0 {
		literal = rest[:end]
	}
	f, ok := lua51.ParseNumber(literal)
	if !ok {
		literal = cNumber.FindString(literal)
		f, ok = lua51.ParseNumber(literal)
	}
	if !ok || d.decodeInvalid == off && unofficial.MatchString(literal) {
		d.kind = "invalid number"
		return
	}
	d.accept("T_NUMBER", lua.LNumber(f), len(literal))
}

func (d *decoder) scanString() {
	var out []byte
	for d.at++; ; {
		rest := d.input[d.at:]
		plain := strings.IndexAny(rest, `"\`)
		if plain < 0 {
			d.kind, d.start = "unexpected end of string", len(d.input)
			return
		}
		out, rest, d.at = append(out, rest[:plain]...), rest[plain:], d.at+plain
		if rest[0] == '"' {
			d.accept(text, lua.LString(out), 1)
			return
		}
		char, length, fault := unescape(rest)
		if length == 0 {
			d.kind, d.start = fault, d.at
			return
		}
		out, d.at = utf8.AppendRune(out, char), d.at+length
	}
}

// unescape reads the escape at the start of s. Its length is zero if it is malformed.
func unescape(s string) (char rune, length int, fault string) {
	first, ok := codeUnit(s)
	switch {
	case ok && !utf16.IsSurrogate(first):
		return first, 6, ""
	case ok:
		second, _ := codeUnit(s[6:])
		if char = utf16.DecodeRune(first, second); char != utf8.RuneError {
			return char, 12, ""
		}
	case len(s) > 1 && s[1] != 'u':
		if i := bytes.IndexByte(escapes[:], s[1]); i >= 0 {
			return rune(i), 2, ""
		}
	}
	if strings.HasPrefix(s, `\u`) {
		return 0, 0, "invalid unicode escape code"
	}
	return 0, 0, "invalid escape code"
}

func codeUnit(s string) (rune, bool) {
	if len(s) < 6 || !strings.HasPrefix(s, `\u`) {
		return 0, false
	}
	unit, err := strconv.ParseUint(s[2:6], 16, 16)
	return rune(unit), err == nil
}
