package rdb

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
	"strconv"
)

// defaultMaxString leaves room for a string to be an element of a listpack, whose size is 32 bits.
const defaultMaxString = math.MaxUint32 - 1<<10

// A Reader reads a file or a payload. After a failure its methods return zeros, and Err says why.
type Reader struct {
	// MaxString is the longest string that it accepts, in bytes. It starts at just under 4 GiB.
	MaxString int
	// IgnoreChecksum skips the comparison at the end of a file.
	IgnoreChecksum bool

	version Version
	err     error

	src    *bufio.Reader // Nil for a payload, which is all in the window.
	window []byte        // What src has buffered. It is discarded only once it has been read.
	at     int
	before int64  // The offset of the window.
	crc    uint64 // Of all before the window.

	db             int
	name, text     []byte // Of the last record.
	packed, legacy []byte
}

// Version returns that of the file or payload.
func (r *Reader) Version() Version { return r.version }

// Offset returns how many bytes have been read.
func (r *Reader) Offset() int64 { return r.before + int64(r.at) }

// Err returns the first failure, which is an [*Error], or nil.
func (r *Reader) Err() error { return r.err }

// Fail records a fault that the caller has found in what it read, unless there was one before.
func (r *Reader) Fail(cause error) {
	if r.err == nil {
		r.err = &Error{Offset: r.Offset(), Cause: cause}
		r.before, r.window, r.at = r.Offset(), nil, 0
	}
}

// Failf is Fail with a cause made by [fmt.Errorf].
func (r *Reader) Failf(format string, args ...any) { r.Fail(fmt.Errorf(format, args...)) }

// release takes what has been read out of the source.
func (r *Reader) release() {
	r.crc = checksum(r.crc, r.window[:r.at])
	_, _ = r.src.Discard(r.at) // They are buffered, so it cannot fail.
	r.before, r.window, r.at = r.Offset(), nil, 0
}

// need makes n bytes available, which must be few enough for any bufio.Reader.
func (r *Reader) need(n int) bool { return len(r.window)-r.at >= n || r.refill(n) }

func (r *Reader) refill(n int) bool {
	if r.err != nil {
		return false
	}
	err := io.EOF
	if r.src != nil {
		r.release()
		if _, err = r.src.Peek(n); err == nil {
			r.window, _ = r.src.Peek(r.src.Buffered())
			return true
		}
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	r.Fail(err)
	return false
}

// Fixed returns the next n bytes, at most 16. They are valid until the next read.
func (r *Reader) Fixed(n int) []byte {
	if !r.need(n) {
		return make([]byte, n)
	}
	r.at += n
	return r.window[r.at-n : r.at]
}

func (r *Reader) readByte() byte {
	if !r.need(1) {
		return 0
	}
	r.at++
	return r.window[r.at-1]
}

// Length reads an unsigned number.
func (r *Reader) Length() uint64 { return r.lengthFrom(r.readByte()) }

func (r *Reader) lengthFrom(first byte) uint64 {
	switch {
	case first < length14:
		return uint64(first)
	case first < length32:
		return uint64(first-length14)<<8 | uint64(r.readByte())
	case first == length32:
		return uint64(binary.BigEndian.Uint32(r.Fixed(4)))
	case first == length64:
		return binary.BigEndian.Uint64(r.Fixed(8))
	}
	r.Failf("a length cannot start with %#x", first)
	return 0
}

// Times iterates n times, or until the reader fails. A false count so ends with the input.
func (r *Reader) Times(n uint64) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		for i := range n {
			if r.err != nil || !yield(i) {
				return
			}
		}
	}
}

// Time reads a time in Unix milliseconds.
func (r *Reader) Time() int64 { return int64(binary.LittleEndian.Uint64(r.Fixed(8))) }

// Float reads a score of TypeZSet.
func (r *Reader) Float() float64 { return math.Float64frombits(binary.LittleEndian.Uint64(r.Fixed(8))) }

// TextFloat reads a score of TypeZSetText.
func (r *Reader) TextFloat() float64 {
	const nan, positiveInfinity, negativeInfinity = 253, 254, 255
	size := r.readByte()
	switch size {
	case nan:
		return math.NaN()
	case positiveInfinity:
		return math.Inf(1)
	case negativeInfinity:
		return math.Inf(-1)
	}
	r.packed = r.appendRaw(r.packed[:0], int(size))
	f, err := strconv.ParseFloat(string(r.packed), 64)
	if err != nil {
		r.Failf("%q is not a score", r.packed)
	}
	return f
}

// String reads a string into buf, which it overwrites and may outgrow.
func (r *Reader) String(buf []byte) []byte {
	buf = buf[:0]
	switch first := r.readByte(); first {
	case stringInt8:
		return strconv.AppendInt(buf, int64(int8(r.readByte())), 10)
	case stringInt16:
		return strconv.AppendInt(buf, int64(int16(binary.LittleEndian.Uint16(r.Fixed(2)))), 10)
	case stringInt32:
		return strconv.AppendInt(buf, int64(int32(binary.LittleEndian.Uint32(r.Fixed(4)))), 10)
	case stringLZF:
		packedSize, size := r.stringSize(r.Length()), r.stringSize(r.Length())
		r.packed = r.appendRaw(r.packed[:0], packedSize)
		buf, err := decompress(buf, r.packed, size)
		if err != nil {
			r.Fail(err)
		}
		return buf
	default:
		return r.appendRaw(buf, r.stringSize(r.lengthFrom(first)))
	}
}

func (r *Reader) stringSize(size uint64) int {
	if size > uint64(r.MaxString) {
		r.Failf("a string of %d bytes exceeds the limit of %d", size, r.MaxString)
		return 0
	}
	return int(size)
}

func (r *Reader) appendRaw(dst []byte, n int) []byte {
	for n > 0 && r.need(1) {
		arrived := r.window[r.at:min(r.at+n, len(r.window))]
		if len(arrived) > cap(dst)-len(dst) {
			dst = slices.Grow(dst, min(n, len(dst)+len(arrived)))
		}
		dst = append(dst, arrived...)
		r.at, n = r.at+len(arrived), n-len(arrived)
	}
	return dst
}
