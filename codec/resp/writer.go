package resp

import (
	"slices"
	"strconv"
)

const crlf = "\r\n"

// A Writer builds replies in memory. Each method writes the RESP3 type that it is named after, or
// what Redis sends in its place under RESP2. The zero value is an empty RESP2 writer.
type Writer struct {
	// RESP3 selects the protocol, as HELLO does.
	RESP3 bool

	buf []byte
}

// Bytes returns what has been written. It is valid until the next write.
func (w *Writer) Bytes() []byte { return w.buf }

// Len returns the number of bytes written, which also serves as a mark for Truncate and the Wrap methods.
func (w *Writer) Len() int { return len(w.buf) }

// Truncate discards everything written since Len returned mark.
func (w *Writer) Truncate(mark int) { w.buf = w.buf[:mark] }

// Reset discards everything written, and continues in buf's memory.
func (w *Writer) Reset(buf []byte) { w.buf = buf[:0] }

// Raw writes bytes that are RESP already.
func (w *Writer) Raw(encoded []byte) { w.buf = append(w.buf, encoded...) }

// OK writes the status "OK".
func (w *Writer) OK() { w.buf = append(w.buf, "+OK\r\n"...) }

// Status writes a simple string. Line breaks in it become spaces.
func (w *Writer) Status(text string) { w.line(KindStatus, text) }

// Error writes an error, which should start with a code such as "ERR". Line breaks in it become spaces.
func (w *Writer) Error(text string) { w.line(KindError, text) }

// Int writes an integer.
func (w *Writer) Int(n int64) { w.buf = appendHeader(w.buf, KindInt, n) }

// Bulk writes a binary-safe string.
func (w *Writer) Bulk(b []byte) { w.buf = endLine(append(beginBulk(w.buf, len(b)), b...)) }

// BulkString writes a binary-safe string.
func (w *Writer) BulkString(s string) { w.buf = endLine(append(beginBulk(w.buf, len(s)), s...)) }

// BulkInt writes n's digits as a string.
func (w *Writer) BulkInt(n int64) {
	var digits [20]byte
	w.Bulk(strconv.AppendInt(digits[:0], n, 10))
}

// BulkFloat writes f's digits as a string.
func (w *Writer) BulkFloat(f float64) {
	var digits [32]byte
	w.Bulk(AppendFloat(digits[:0], f))
}

// Float writes a double, or a string under RESP2.
func (w *Writer) Float(f float64) {
	if !w.RESP3 {
		w.BulkFloat(f)
		return
	}
	w.buf = append(AppendFloat(append(w.buf, byte(KindFloat)), f), crlf...)
}

// Verbatim writes plain text meant to be shown as it is, or a string under RESP2.
func (w *Writer) Verbatim(text string) {
	if !w.RESP3 {
		w.BulkString(text)
		return
	}
	const format = "txt:"
	w.buf = appendHeader(w.buf, KindVerbatim, int64(len(format)+len(text)))
	w.buf = append(append(append(w.buf, format...), text...), crlf...)
}

// Null writes a null, or a null string under RESP2.
func (w *Writer) Null() { w.null("$-1\r\n") }

// NullArray writes a null, or a null array under RESP2.
func (w *Writer) NullArray() { w.null("*-1\r\n") }

// Array announces n elements, which the caller writes next.
func (w *Writer) Array(n int) { w.buf = appendHeader(w.buf, KindArray, int64(n)) }

// Map announces n pairs of key and value, or a flat array of them under RESP2.
func (w *Writer) Map(n int) { w.aggregate(KindMap, n, 2*n) }

// Set announces n elements without order, or an array under RESP2.
func (w *Writer) Set(n int) { w.aggregate(KindSet, n, n) }

// Push announces a message of n elements that answers no request, or an array under RESP2.
func (w *Writer) Push(n int) { w.aggregate(KindPush, n, n) }

// WrapArray makes an array of the n elements written since Len returned mark.
func (w *Writer) WrapArray(mark, n int) { w.wrap(mark, n, w.Array) }

// WrapMap makes a map of the n pairs written since Len returned mark.
func (w *Writer) WrapMap(mark, n int) { w.wrap(mark, n, w.Map) }

// WrapSet makes a set of the n elements written since Len returned mark.
func (w *Writer) WrapSet(mark, n int) { w.wrap(mark, n, w.Set) }

func (w *Writer) wrap(mark, n int, announce func(int)) {
	end := len(w.buf)
	announce(n)
	var header [24]byte
	size := copy(header[:], w.buf[end:])
	copy(w.buf[mark+size:], w.buf[mark:end])
	copy(w.buf[mark:], header[:size])
}

func (w *Writer) aggregate(kind Kind, n, flat int) {
	if !w.RESP3 {
		kind, n = KindArray, flat
	}
	w.buf = appendHeader(w.buf, kind, int64(n))
}

func (w *Writer) null(encoded string) {
	if w.RESP3 {
		encoded = "_\r\n"
	}
	w.buf = append(w.buf, encoded...)
}

// line blanks line breaks, or text that quotes a client's input could forge a second reply.
func (w *Writer) line(kind Kind, text string) {
	w.buf = append(w.buf, byte(kind))
	for i := range len(text) {
		char := text[i]
		if char == '\r' || char == '\n' {
			char = ' '
		}
		w.buf = append(w.buf, char)
	}
	w.buf = append(w.buf, crlf...)
}

// AppendRequest appends a request as a client sends it: an array of strings.
func AppendRequest[Text ~string | ~[]byte](dst []byte, args ...Text) []byte {
	dst = appendHeader(dst, KindArray, int64(len(args)))
	for _, arg := range args {
		dst = endLine(append(beginBulk(dst, len(arg)), arg...))
	}
	return dst
}

// beginBulk writes the header of a string, and makes room for it. It is not generic over the text:
// once such a call is inlined into another package, the caller's buffer escapes to the heap.
func beginBulk(dst []byte, length int) []byte {
	const framingBytes = 16
	if need := length + framingBytes; cap(dst)-len(dst) < need {
		// Doubling keeps a reply of many megabytes from being copied again and again.
		dst = slices.Grow(dst, max(need, len(dst)))
	}
	return appendHeader(dst, KindBulk, int64(length))
}

func endLine(dst []byte) []byte { return append(dst, '\r', '\n') }

func appendHeader(dst []byte, kind Kind, n int64) []byte {
	switch {
	case uint64(n) < 10:
		return append(dst, byte(kind), '0'+byte(n), '\r', '\n')
	case uint64(n) < 100:
		return append(dst, byte(kind), '0'+byte(n)/10, '0'+byte(n)%10, '\r', '\n')
	}
	return append(strconv.AppendInt(append(dst, byte(kind)), n, 10), '\r', '\n')
}
