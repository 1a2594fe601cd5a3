package listpack

import (
	"encoding/binary"
	"math/bits"
)

// An entry is an element as stored: a tag, the rest of the value, and a trailer that repeats the
// size of those two so that the list can be walked backwards.
const (
	tagUint7    = 0x00 // 0xxxxxxx
	tagString6  = 0x80 // 10xxxxxx, then the bytes
	tagInt13    = 0xC0 // 110xxxxx xxxxxxxx
	tagString12 = 0xE0 // 1110xxxx xxxxxxxx, then the bytes
	tagString32 = 0xF0 // A little-endian length, then the bytes
	tagInt16    = 0xF1 // This and the wider integers are little-endian.
	tagInt24    = 0xF2
	tagInt32    = 0xF3
	tagInt64    = 0xF4

	maxString6  = 1<<6 - 1
	maxString12 = 1<<12 - 1
)

// shortEntrySizes gives the size of a whole entry where its tag decides it, and otherwise 0.
var shortEntrySizes = func() (sizes [256]uint8) {
	for tag := range uint8(tagString12) {
		switch {
		case tag < tagString6:
			sizes[tag] = 2
		case tag < tagInt13:
			sizes[tag] = 2 + tag&maxString6
		default:
			sizes[tag] = 3
		}
	}
	sizes[tagInt16], sizes[tagInt24], sizes[tagInt32], sizes[tagInt64] = 4, 5, 6, 10
	return sizes
}()

// Read returns the element at a cursor, which must not be End, and the cursor after it.
func (lp Listpack) Read(at int) (e Element, next int) {
	b := lp[at:]
	switch tag := b[0]; {
	case tag < tagString6:
		return Int(int64(tag)), at + 2
	case tag < tagInt13:
		end := 1 + int(tag&maxString6)
		return Element{text: b[1:end:end]}, at + end + 1
	case tag < tagString12:
		return Int((int64(tag)<<8 | int64(b[1])) << 51 >> 51), at + 3
	case tag == tagInt16:
		return Int(int64(int16(binary.LittleEndian.Uint16(b[1:])))), at + 4
	case tag == tagInt24:
		return Int(int64(int32(binary.LittleEndian.Uint32(b)) >> 8)), at + 5
	case tag == tagInt32:
		return Int(int64(int32(binary.LittleEndian.Uint32(b[1:])))), at + 6
	case tag == tagInt64:
		return Int(int64(binary.LittleEndian.Uint64(b[1:]))), at + 10
	}
	head, length := longString(b)
	end := head + length
	return Element{text: b[head:end:end]}, at + storedSize(b, end)
}

// longString decodes the head of a string entry whose tag does not hold the whole length.
func longString(b []byte) (head, length int) {
	if b[0] == tagString32 {
		return 5, int(binary.LittleEndian.Uint32(b[1:]))
	}
	return 2, int(b[0]&0x0F)<<8 | int(b[1])
}

// Size returns the number of bytes that the element takes in a listpack.
func (e Element) Size() int {
	switch n := len(e.text); {
	case e.text == nil:
		return int(shortEntrySizes[intTag(e.number)])
	case n <= maxString6:
		return n + 2
	case n <= maxString12:
		return withTrailer(n + 2)
	default:
		return withTrailer(n + 5)
	}
}

// intTag returns the tag of the narrowest encoding that holds n.
func intTag(n int64) byte {
	fits := func(width int) bool { return n<<(64-width)>>(64-width) == n }
	switch {
	case uint64(n) < tagString6:
		return tagUint7 | byte(n)
	case fits(13):
		return tagInt13 | byte(n>>8)&0x1F
	case fits(16):
		return tagInt16
	case fits(24):
		return tagInt24
	case fits(32):
		return tagInt32
	}
	return tagInt64
}

// appendEntry appends exactly e.Size() bytes.
func (e Element) appendEntry(dst []byte) []byte {
	start := len(dst)
	switch n := len(e.text); {
	case e.text == nil:
		tag := intTag(e.number)
		dst = append(dst, tag)
		for i := range shortEntrySizes[tag] - 2 {
			dst = append(dst, byte(e.number>>(8*i)))
		}
	case n <= maxString6:
		dst = append(dst, tagString6|byte(n))
	case n <= maxString12:
		dst = append(dst, tagString12|byte(n>>8), byte(n))
	default:
		dst = binary.LittleEndian.AppendUint32(append(dst, tagString32), uint32(n))
	}
	dst = append(dst, e.text...)
	size := len(dst) - start
	return appendTrailer(dst, size, withTrailer(size)-size)
}

// appendTrailer writes size as width groups of seven bits, highest first. A set top bit tells a
// reader that is going backwards that more follows.
func appendTrailer(dst []byte, size, width int) []byte {
	shift := 7 * (width - 1)
	dst = append(dst, byte(size>>shift))
	for shift > 0 {
		shift -= 7
		dst = append(dst, byte(size>>shift)|0x80)
	}
	return dst
}

// withTrailer adds to size the width of the trailer to write. Like Redis, it gives the sizes
// 2¹⁴-1, 2²¹-1 and 2²⁸-1 one group more than they need, a leading zero.
func withTrailer(size int) int {
	if size < 0x80 {
		return size + 1
	}
	return size + groups(size+1)
}

// storedSize adds to size the width of the trailer that is at b[size:]. Valkey 9 leaves out the
// leading zero that other servers write, and looking for it lets us read them all.
func storedSize(b []byte, size int) int {
	if b[size] == 0 {
		return size + groups(size) + 1
	}
	return size + groups(size)
}

func groups(size int) int { return (bits.Len(uint(size)) + 6) / 7 }
