package bus

import (
	"bytes"
	"iter"
	"math/bits"
)

// An ID names a node or a shard. The zero ID names none.
type ID [40]byte

// ParseID reports whether text is a valid ID, and returns it.
func ParseID(text string) (ID, bool) {
	var id ID
	if copy(id[:], text) != len(text) || !id.Valid() {
		return ID{}, false
	}
	return id, true
}

// Valid reports whether id is made of lowercase letters and digits, as every server requires.
func (id ID) Valid() bool {
	for _, c := range id {
		if (c < '0' || c > '9') && (c < 'a' || c > 'z') {
			return false
		}
	}
	return true
}

// IsZero reports whether id names nothing.
func (id ID) IsZero() bool { return id == ID{} }

// Compare orders IDs bytewise.
func (id ID) Compare(other ID) int { return bytes.Compare(id[:], other[:]) }

// String returns the ID's forty characters.
func (id ID) String() string { return string(id[:]) }

// An IP is an address as the bus carries it: text, padded with NUL bytes.
type IP [46]byte

// MakeIP returns text as an IP, cut so that a NUL always ends it.
func MakeIP(text string) IP {
	var ip IP
	copy(ip[:len(ip)-1], text)
	return ip
}

// Text returns the address without its padding. It is whatever the sender wrote.
func (ip *IP) Text() []byte {
	text, _, _ := bytes.Cut(ip[:], []byte{0})
	return text
}

// Slots is the number of hash slots in a cluster.
const Slots = 16384

// A SlotSet is a set of hash slots. Its methods take slots below [Slots].
type SlotSet [Slots / 8]byte

// Has reports whether slot is in the set.
func (s *SlotSet) Has(slot uint16) bool { return s[slot/8]&(1<<(slot%8)) != 0 }

// Add puts slot in the set.
func (s *SlotSet) Add(slot uint16) { s[slot/8] |= 1 << (slot % 8) }

// Remove takes slot out of the set.
func (s *SlotSet) Remove(slot uint16) { s[slot/8] &^= 1 << (slot % 8) }

// All yields the slots in ascending order.
func (s *SlotSet) All() iter.Seq[uint16] {
	return func(yield func(uint16) bool) {
		for at := 0; at < len(s); at += 8 {
			for word := le.Uint64(s[at:]); word != 0; word &= word - 1 {
				if !yield(uint16(at*8 + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}
