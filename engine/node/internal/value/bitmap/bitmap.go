// Package bitmap reads and writes strings as arrays of bits. Bit 0 is the most significant bit of
// the first byte. A read past the end sees zeros; a write needs the string to be long enough already.
package bitmap

import (
	"encoding/binary"
	"math/bits"
)

// Count returns the number of ones from bit first to bit last, which must both lie within b.
func Count(b []byte, first, last int64) int64 {
	b = b[first/8 : last/8+1]
	n := -bits.OnesCount8(b[0]&^fromBit(first)) - bits.OnesCount8(b[len(b)-1]&^throughBit(last))
	for ; len(b) >= 32; b = b[32:] {
		n += bits.OnesCount64(word(b)) + bits.OnesCount64(word(b[8:])) +
			bits.OnesCount64(word(b[16:])) + bits.OnesCount64(word(b[24:]))
	}
	for _, x := range b {
		n += bits.OnesCount8(x)
	}
	return int64(n)
}

// Find returns the position of the first one, or the first zero, from bit first to bit last, which
// must both lie within b. It returns -1 if there is none.
func Find(b []byte, one bool, first, last int64) int64 {
	var skip uint64
	if !one {
		skip = ^skip
	}
	b = b[:last/8+1]
	rest := b[first/8:]
	found := (rest[0] ^ byte(skip)) & fromBit(first)
	for found == 0 {
		rest = rest[1:]
		for len(rest) >= 16 && (word(rest)^skip)|(word(rest[8:])^skip) == 0 {
			rest = rest[16:]
		}
		if len(rest) == 0 {
			return -1
		}
		found = rest[0] ^ byte(skip)
	}
	if position := int64(len(b)-len(rest))*8 + int64(bits.LeadingZeros8(found)); position <= last {
		return position
	}
	return -1
}

// fromBit masks a bit and those after it in its byte; throughBit, a bit and those before it.
func fromBit(position int64) byte    { return 0xff >> (position % 8) }
func throughBit(position int64) byte { return 0xff << (7 - position%8) }

func word(b []byte) uint64       { return binary.NativeEndian.Uint64(b) }
func setWord(b []byte, w uint64) { binary.NativeEndian.PutUint64(b, w) }
