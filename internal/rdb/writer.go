package rdb

import (
	"encoding/binary"
	"io"
	"math"

	"github.com/kithdb/kith/internal/rdb/listpack"
)

const (
	// flushBytes is how much a Writer gathers before it writes. A longer string is written in place.
	flushBytes = 64 << 10
	// A string is compressed if it is longer than minCompressedBytes, and that saves minSavedBytes.
	minCompressedBytes = 20
	minSavedBytes      = 4
)

// A Writer writes a file or a payload. After a failure it writes nothing more, and Err says why.
type Writer struct {
	// Compress stores long strings as LZF.
	Compress bool
	// OmitChecksum ends a file with zeros, which tell a reader not to check.
	OmitChecksum bool

	version Version
	dst     io.Writer // Nil for a payload.
	buf     []byte
	crc     uint64
	err     error

	lzf    *compressor
	packed []byte
	digits [listpack.MaxIntLen]byte
}

// NewWriter starts a file, which [Writer.End] completes.
func NewWriter(dst io.Writer, version Version) *Writer {
	return &Writer{version: version, dst: dst, buf: append(make([]byte, 0, 2*flushBytes), version.magic()...)}
}

// Version returns that of the file or payload.
func (w *Writer) Version() Version { return w.version }

// Err returns the first error of the destination, or nil.
func (w *Writer) Err() error { return w.err }

// Aux writes a fact about the file.
func (w *Writer) Aux(name, text string) {
	w.buf = append(w.buf, opAux)
	w.String([]byte(name))
	w.String([]byte(text))
}

// Library writes the source of a function library.
func (w *Writer) Library(source []byte) {
	w.buf = append(w.buf, opLibrary)
	w.String(source)
}

// Select sets the database of the keys that follow. A file may return to a database.
func (w *Writer) Select(db int) { w.buf = appendLength(append(w.buf, opSelect), uint64(db)) }

// Resize tells the reader how many keys the selected database will get, and how many of them expire.
func (w *Writer) Resize(keys, expiring int) {
	w.buf = appendLength(appendLength(append(w.buf, opResize), uint64(keys)), uint64(expiring))
}

// Deadline says when the next key expires, in Unix milliseconds.
func (w *Writer) Deadline(at int64) {
	w.buf = append(w.buf, opDeadline)
	w.Time(at)
}

// Idle says for how many seconds the next key has not been used.
func (w *Writer) Idle(seconds int64) { w.buf = appendLength(append(w.buf, opIdle), uint64(seconds)) }

// Frequency gives the next key's counter of uses.
func (w *Writer) Frequency(count uint8) { w.buf = append(w.buf, opFrequency, count) }

// Type starts a key, whose name and value follow, or the value of a payload.
func (w *Writer) Type(t Type) { w.buf = append(w.buf, byte(t)) }

// Length writes an unsigned number.
func (w *Writer) Length(n uint64) { w.buf = appendLength(w.buf, n) }

func appendLength(dst []byte, n uint64) []byte {
	switch {
	case n < 1<<6:
		return append(dst, byte(n))
	case n < 1<<14:
		return append(dst, length14|byte(n>>8), byte(n))
	case n <= math.MaxUint32:
		return binary.BigEndian.AppendUint32(append(dst, length32), uint32(n))
	}
	return binary.BigEndian.AppendUint64(append(dst, length64), n)
}

// Time writes a time in Unix milliseconds.
func (w *Writer) Time(at int64) { w.buf = binary.LittleEndian.AppendUint64(w.buf, uint64(at)) }

// Float writes a score of TypeZSet.
func (w *Writer) Float(f float64) {
	w.buf = binary.LittleEndian.AppendUint64(w.buf, math.Float64bits(f))
}

// Fixed writes bytes as they are.
func (w *Writer) Fixed(p []byte) {
	if w.dst != nil && len(w.buf)+len(p) > flushBytes {
		if w.flush(); len(p) > flushBytes {
			w.write(p)
			return
		}
	}
	w.buf = append(w.buf, p...)
}

// String writes a string in its shortest form.
func (w *Writer) String(s []byte) {
	if n, isInt := listpack.Text(s).Int(); isInt && n == int64(int32(n)) {
		w.integer(int32(n))
		return
	}
	if w.Compress && len(s) > minCompressedBytes {
		if w.lzf == nil {
			w.lzf = new(compressor)
		}
		if w.packed = w.lzf.compress(w.packed[:0], s); len(w.packed) <= len(s)-minSavedBytes {
			w.buf = appendLength(appendLength(append(w.buf, stringLZF), uint64(len(w.packed))), uint64(len(s)))
			w.Fixed(w.packed)
			return
		}
	}
	w.Length(uint64(len(s)))
	w.Fixed(s)
}

// Element writes an element of a listpack as a string.
func (w *Writer) Element(e listpack.Element) {
	w.String(e.Bytes(w.digits[:]))
}

func (w *Writer) integer(n int32) {
	switch {
	case n == int32(int8(n)):
		w.buf = append(w.buf, stringInt8, byte(n))
	case n == int32(int16(n)):
		w.buf = binary.LittleEndian.AppendUint16(append(w.buf, stringInt16), uint16(n))
	default:
		w.buf = binary.LittleEndian.AppendUint32(append(w.buf, stringInt32), uint32(n))
	}
	w.Fixed(nil) // A long run of integers must flush too.
}

// End completes the file, and returns Err.
func (w *Writer) End() error {
	w.buf = append(w.buf, opEnd)
	w.flush()
	w.write(binary.LittleEndian.AppendUint64(w.buf, w.crc))
	return w.err
}

func (w *Writer) flush() {
	w.write(w.buf)
	w.buf = w.buf[:0]
}

func (w *Writer) write(p []byte) {
	if w.err != nil {
		return
	}
	if !w.OmitChecksum {
		w.crc = checksum(w.crc, p)
	}
	_, w.err = w.dst.Write(p)
}
