package store

import (
	"encoding/binary"
	"math"
)

// A Type is the kind of value that a key holds.
type Type uint8

// The types. A key that does not exist has type None.
const (
	None Type = iota
	String
	List
	Set
	SortedSet
	Hash
	Stream
)

// String returns the name that the TYPE command gives.
func (t Type) String() string {
	return [...]string{"none", "string", "list", "set", "zset", "hash", "stream"}[t]
}

// A Form tells apart the ways in which one type can be packed.
type Form uint8

const (
	// Plain is a string as it was set, or a collection as a listpack.
	Plain Form = iota
	// Edited is a string that was changed in place, which OBJECT ENCODING calls raw at any length.
	Edited
	// Intset is a set packed as sorted integers.
	Intset
	// handle is the index of an Object in its table's objectList.
	handle
)

// Float is a string that INCRBYFLOAT wrote, which OBJECT ENCODING never calls an int. A form means
// something only within its type, so it shares Intset's number.
const Float = Intset

// A record is a key and its value, in the arena. The slice may run on past the record's end.
//
//	byte 0       type in bits 0-2, form in bits 3-4, hasDeadline, isLong
//	bytes 1-3    when or how often it was used (usage.go)
//	bytes 4-7    the key's length and the value's, 16 bits each; if long, the key's in 32 bits
//	8 bytes      the deadline in Unix milliseconds, if it has one; if long, always, zero for none
//	8 bytes      if long, the value's length
//	             the key, then the value
//
// A long record keeps room for a deadline so that EXPIRE never copies a large value.
type record []byte

const (
	formShift   = 3
	hasDeadline = 1 << 5
	isLong      = 1 << 6

	headerBytes, deadlineBytes, longHeaderBytes = 8, 8, 24
)

// A shape is everything in a record's header but its usage.
type shape struct {
	typ                  Type
	form                 Form
	deadline             int64
	keyBytes, valueBytes int
}

func (s *shape) long() bool { return s.keyBytes|s.valueBytes > math.MaxUint16 }

func (s *shape) keyOffset() int {
	switch {
	case s.long():
		return longHeaderBytes
	case s.deadline != 0:
		return headerBytes + deadlineBytes
	}
	return headerBytes
}

func (r record) setShape(s *shape) {
	flags := byte(s.typ) | byte(s.form)<<formShift
	if s.long() {
		flags |= isLong
		binary.LittleEndian.PutUint32(r[4:], uint32(s.keyBytes))
		binary.LittleEndian.PutUint64(r[16:], uint64(s.valueBytes))
	} else {
		binary.LittleEndian.PutUint32(r[4:], uint32(s.keyBytes|s.valueBytes<<16))
	}
	if s.long() || s.deadline != 0 {
		flags |= hasDeadline
		binary.LittleEndian.PutUint64(r[8:], uint64(s.deadline))
	}
	r[0] = flags
}

func (r record) typ() Type  { return Type(r[0] & 7) }
func (r record) form() Form { return Form(r[0] >> formShift & 3) }

func (r record) deadline() int64 {
	if r[0]&hasDeadline == 0 {
		return 0
	}
	return int64(binary.LittleEndian.Uint64(r[8:]))
}

// bounds returns where the key starts, where the value starts, and where the record ends.
func (r record) bounds() (key, value, end int) {
	lengths := int(binary.LittleEndian.Uint32(r[4:]))
	if r[0]&isLong != 0 {
		value = longHeaderBytes + lengths
		return longHeaderBytes, value, value + int(binary.LittleEndian.Uint64(r[16:]))
	}
	key = headerBytes + int(r[0]&hasDeadline)/hasDeadline*deadlineBytes
	value = key + lengths&math.MaxUint16
	return key, value, value + lengths>>16
}

func (r record) key() []byte {
	key, value, _ := r.bounds()
	return r[key:value:value]
}

func (r record) value() []byte {
	_, value, end := r.bounds()
	return r[value:end:end]
}

func (r record) usage() usage { return usage(binary.LittleEndian.Uint32(r) >> 8) }

func (r record) setUsage(u usage) { binary.LittleEndian.PutUint32(r, uint32(u)<<8|uint32(r[0])) }
