package rdb

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
	"slices"
)

// LZF is a series of runs. A control byte below 32 is followed by that many literals and one more.
// Any other holds 3 bits of a match's length and 5 of its distance; the rest of each follows.
const (
	maxLiterals = 32
	maxDistance = 1 << 13
	longMatch   = 7 // A length field of this value is continued in the next byte.
	maxMatch    = longMatch + math.MaxUint8 + 2

	lzfHashBits = 12
)

var errLZF = errors.New("corrupt compressed string")

// decompress appends to dst the size bytes that src stands for.
func decompress(dst, src []byte, size int) ([]byte, error) {
	if !decompressesTo(src, size) {
		return dst, errLZF
	}
	dst = slices.Grow(dst, size)
	for len(src) > 0 {
		length, distance, used := lzfRun(src)
		if distance == 0 {
			dst = append(dst, src[1:used]...)
		} else {
			// A match may overlap its own output, in which case each copy doubles the next.
			for from, end := len(dst)-distance, len(dst)+length; len(dst) < end; {
				dst = append(dst, dst[from:min(len(dst), from+end-len(dst))]...)
			}
		}
		src = src[used:]
	}
	return dst, nil
}

// decompressesTo checks src before any memory is spent on its word.
func decompressesTo(src []byte, size int) bool {
	total := 0
	for len(src) > 0 {
		length, distance, used := lzfRun(src)
		if used > len(src) || distance > total {
			return false
		}
		total, src = total+length, src[used:]
	}
	return total == size
}

// lzfRun decodes the run that starts src. Literals have distance zero. If the run is cut short,
// used exceeds len(src).
func lzfRun(src []byte) (length, distance, used int) {
	control := int(src[0])
	if control < maxLiterals {
		return control + 1, 0, control + 2
	}
	if length, used = control>>5, 2; length == longMatch {
		used++
	}
	if used > len(src) {
		return 0, 0, used
	}
	if length == longMatch {
		length += int(src[1])
	}
	return length + 2, (control&0x1F<<8 | int(src[used-1])) + 1, used
}

// A compressor remembers where it last saw each hash of four bytes. Positions count on from one
// string to the next, which spares clearing the table for each.
type compressor struct {
	seen [1 << lzfHashBits]int64
	base int64
}

// compress appends the LZF form of src to dst.
func (c *compressor) compress(dst, src []byte) []byte {
	base := c.base + 1
	c.base += int64(len(src))
	literals := 0 // Where the bytes that are not written yet begin.
	for at := 0; at+4 <= len(src); {
		word := binary.LittleEndian.Uint32(src[at:])
		seen := &c.seen[word*2654435761>>(32-lzfHashBits)]
		from := int(*seen - base)
		*seen = base + int64(at)
		if from < 0 || at-from > maxDistance || binary.LittleEndian.Uint32(src[from:]) != word {
			at += 1 + (at-literals)>>5 // Hurry through what does not compress.
			continue
		}
		length := commonPrefix(src[from:], src[at:min(at+maxMatch, len(src))])
		dst = appendMatch(appendLiterals(dst, src[literals:at]), length, at-from)
		at += length
		literals = at
	}
	return appendLiterals(dst, src[literals:])
}

// commonPrefix needs a to be at least as long as b.
func commonPrefix(a, b []byte) (n int) {
	for ; n+8 <= len(b); n += 8 {
		if difference := binary.LittleEndian.Uint64(a[n:]) ^ binary.LittleEndian.Uint64(b[n:]); difference != 0 {
			return n + bits.TrailingZeros64(difference)/8
		}
	}
	for n < len(b) && a[n] == b[n] {
		n++
	}
	return n
}

func appendLiterals(dst, literals []byte) []byte {
	for len(literals) > 0 {
		n := min(len(literals), maxLiterals)
		dst, literals = append(append(dst, byte(n-1)), literals[:n]...), literals[n:]
	}
	return dst
}

func appendMatch(dst []byte, length, distance int) []byte {
	length, distance = length-2, distance-1
	if length < longMatch {
		return append(dst, byte(length<<5|distance>>8), byte(distance))
	}
	return append(dst, byte(longMatch<<5|distance>>8), byte(length-longMatch), byte(distance))
}
