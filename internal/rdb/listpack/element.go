package listpack

import (
	"strconv"

	"github.com/kithdb/kith/codec/resp"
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
	if n, ok := resp.ParseInt(text); ok {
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
	n, ok := resp.ParseInt(e.text)
	return ok && n == other.number
}
