package rdb

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/kithdb/kith/internal/rdb/listpack"
)

// maxLegacyBytes is more than Redis ever put in a ziplist or a zipmap, and keeps the listpack that
// takes its place within what a listpack can hold.
const maxLegacyBytes = 1 << 30

var (
	errIntset  = errors.New("corrupt intset")
	errZiplist = errors.New("corrupt ziplist")
	errZipmap  = errors.New("corrupt zipmap")
)

// Listpack reads a listpack into buf, and checks it. After a failure it returns an empty one.
func (r *Reader) Listpack(buf []byte) listpack.Listpack {
	buf = r.String(buf)
	if err := listpack.Validate(buf); err != nil {
		r.Fail(err)
		return listpack.New(buf)
	}
	return buf
}

// Ziplist is Listpack for the format that came before, which it converts.
func (r *Reader) Ziplist(buf []byte) listpack.Listpack {
	return r.convert(buf, fromZiplist, errZiplist)
}

// Zipmap is Listpack for the oldest format of hashes, which it converts to fields and values in turn.
func (r *Reader) Zipmap(buf []byte) listpack.Listpack { return r.convert(buf, fromZipmap, errZipmap) }

func (r *Reader) convert(buf []byte, from func(listpack.Listpack, []byte) (listpack.Listpack, bool), corrupt error) listpack.Listpack {
	if r.legacy = r.String(r.legacy); len(r.legacy) <= maxLegacyBytes {
		if lp, ok := from(listpack.New(buf), r.legacy); ok {
			return lp
		}
	}
	r.Fail(corrupt)
	return listpack.New(buf)
}

// Intset reads a set of integers into buf: their width and their count as uint32, and then the
// integers, all little-endian. It checks that they ascend. After a failure it returns nil.
func (r *Reader) Intset(buf []byte) []byte {
	buf = r.String(buf)
	c := cursor{rest: buf}
	width, count := c.unsigned(4), c.unsigned(4)
	valid := (width == 2 || width == 4 || width == 8) && !c.overrun && len(c.rest) == width*count
	for i, previous := 0, int64(0); valid && i < count; i++ {
		n := c.signed(width)
		valid, previous = i == 0 || n > previous, n
	}
	if !valid {
		r.Fail(errIntset)
		return nil
	}
	return buf
}

const (
	legacyEnd = 0xFF
	// In place of a one-byte size, legacyLong announces one of four bytes.
	legacyLong = 0xFE
)

// fromZiplist reads a size, the offset of the last entry, a count, the entries and an end mark.
// Each entry starts with the size of the one before.
func fromZiplist(lp listpack.Listpack, ziplist []byte) (_ listpack.Listpack, ok bool) {
	c := cursor{rest: ziplist}
	size, tail, count := c.unsigned(4), c.unsigned(4), c.unsigned(2)
	last, entries := len(ziplist)-len(c.rest), 0
	for ; c.more(); entries++ {
		start := len(ziplist) - len(c.rest)
		if c.legacySize() != start-last {
			return lp, false
		}
		lp, last = lp.Append(c.ziplistElement()), start
	}
	return lp, c.atEnd() && size == len(ziplist) && tail == last && (count == entries || count == math.MaxUint16)
}

func (c *cursor) ziplistElement() listpack.Element {
	const int16Tag, int32Tag, int64Tag, int24Tag, int8Tag, zeroTag = 0xC0, 0xD0, 0xE0, 0xF0, 0xFE, 0xF1
	switch tag := c.unsigned(1); {
	case tag < length14:
		return listpack.Text(c.take(tag))
	case tag < length32:
		return listpack.Text(c.take((tag-length14)<<8 | c.unsigned(1)))
	case tag == length32 && len(c.rest) >= 4:
		return listpack.Text(c.take(int(binary.BigEndian.Uint32(c.take(4)))))
	case tag == int8Tag:
		return listpack.Int(c.signed(1))
	case tag == int16Tag:
		return listpack.Int(c.signed(2))
	case tag == int24Tag:
		return listpack.Int(c.signed(3))
	case tag == int32Tag:
		return listpack.Int(c.signed(4))
	case tag == int64Tag:
		return listpack.Int(c.signed(8))
	case tag >= zeroTag && tag < int8Tag:
		return listpack.Int(int64(tag - zeroTag))
	}
	c.overrun = true
	return listpack.Int(0)
}

// fromZipmap reads a count, the pairs and an end mark. A value has a count of spare bytes before
// it, and those bytes after it.
func fromZipmap(lp listpack.Listpack, zipmap []byte) (_ listpack.Listpack, ok bool) {
	c := cursor{rest: zipmap}
	count, pairs := c.unsigned(1), 0
	for ; c.more(); pairs++ {
		field := c.take(c.legacySize())
		size, spare := c.legacySize(), c.unsigned(1)
		lp = lp.Append(listpack.Text(field), listpack.Text(c.take(size)))
		c.take(spare)
	}
	return lp, c.atEnd() && (count == pairs || count >= legacyLong)
}

// A cursor reads little-endian fields from bytes that may be too few.
type cursor struct {
	rest    []byte
	overrun bool
}

func (c *cursor) take(n int) (taken []byte) {
	if n > len(c.rest) {
		c.overrun = true
		return nil
	}
	taken, c.rest = c.rest[:n], c.rest[n:]
	return taken
}

func (c *cursor) unsigned(width int) int {
	var word [8]byte
	copy(word[:], c.take(width))
	return int(binary.LittleEndian.Uint64(word[:]))
}

func (c *cursor) signed(width int) int64 {
	unused := 64 - 8*width
	return int64(c.unsigned(width)) << unused >> unused
}

func (c *cursor) legacySize() int {
	if size := c.unsigned(1); size != legacyLong {
		return size
	}
	return c.unsigned(4)
}

func (c *cursor) more() bool { return !c.overrun && len(c.rest) > 0 && c.rest[0] != legacyEnd }

func (c *cursor) atEnd() bool { return !c.overrun && len(c.rest) == 1 }
