package listpack

import (
	"math"
	"strconv"
)

// MaxIntLen is the length of the longest integer in decimal: a buffer of this size lets
// [Element.Bytes] work without allocating.
const MaxIntLen = len("-9223372036854775808")

// An Element is a string or an integer. A string that was read from a listpack points into it,
// and is valid until the next edit. The zero Element is the integer 0.
type Element struct {
	text   []byte // Nil for an integer.
	number int64
}

// Int returns the element for n.
func Int(n int64) Element { return Element{number: n} }

// Text returns the element that reads as text, without copying it. Like Redis, it makes that an
// integer if printing the integer gives text again.
func Text(text []byte) Element {
	if n, ok := parseInt(text); ok {
		return Element{number: n}
	}
	if text == nil {
		text = []byte{}
	}
	return Element{text: text}
}

// Int returns the element's value if it is stored as an integer.
func (e Element) Int() (n int64, ok bool) { return e.number, e.text == nil }

// Bytes returns the element as text: a string as it is, without a copy, and an integer printed
// over buf, which may be nil.
func (e Element) Bytes(buf []byte) []byte {
	if e.text != nil {
		return e.text
	}
	return strconv.AppendInt(buf[:0], e.number, 10)
}

// AppendTo appends the element's text to dst.
func (e Element) AppendTo(dst []byte) []byte {
	if e.text != nil {
		return append(dst, e.text...)
	}
	return strconv.AppendInt(dst, e.number, 10)
}

// String returns a copy of the element's text.
func (e Element) String() string { return string(e.Bytes(nil)) }

// Equal reports whether both elements read as the same text.
func (e Element) Equal(other Element) bool {
	if (e.text == nil) == (other.text == nil) {
		return e.number == other.number && string(e.text) == string(other.text)
	}
	// The format does not oblige a writer to store digits as an integer.
	if e.text == nil {
		e, other = other, e
	}
	n, ok := parseInt(e.text)
	return ok && n == other.number
}

// parseInt accepts only what strconv.FormatInt prints: no plus sign, leading zero or "-0".
func parseInt(text []byte) (int64, bool) {
	if len(text) == 0 || text[0] > '9' {
		return 0, false
	}
	digits, limit := text, uint64(math.MaxInt64)
	if text[0] == '-' {
		digits, limit = text[1:], limit+1
	}
	if len(digits) == 0 || len(digits) >= MaxIntLen || digits[0] == '0' && len(text) > 1 {
		return 0, false
	}
	var n uint64 // Nineteen digits cannot overflow it.
	for _, c := range digits {
		if c-'0' > 9 {
			return 0, false
		}
		n = n*10 + uint64(c-'0')
	}
	if n > limit {
		return 0, false
	}
	if text[0] == '-' {
		n = -n
	}
	return int64(n), true
}
