package hll

import "slices"

// Dense registers are packed from the low bit up, so each group of three bytes holds four of them.
const (
	registerBits = 6
	registerMask = 1<<registerBits - 1
	groups       = registers / 4
	denseBytes   = groups * 3
)

func (s Sketch) group(g int) uint32 {
	b := s[headerBytes+3*g:][:3]
	return uint32(b[0]) | uint32(b[1])<<8 | uint32(b[2])<<16
}

func (s Sketch) setGroup(g int, packed uint32) {
	b := s[headerBytes+3*g:][:3]
	b[0], b[1], b[2] = byte(packed), byte(packed>>8), byte(packed>>16)
}

func unpack(packed uint32) (a, b, c, d uint8) {
	return uint8(packed & registerMask), uint8(packed >> registerBits & registerMask),
		uint8(packed >> (2 * registerBits) & registerMask), uint8(packed >> (3 * registerBits) & registerMask)
}

func (s Sketch) raiseDense(index int, rank uint8) (changed bool) {
	packed, shift := s.group(index/4), index%4*registerBits
	if uint8(packed>>shift&registerMask) >= rank {
		return false
	}
	s.setGroup(index/4, packed&^(registerMask<<shift)|uint32(rank)<<shift)
	return true
}

func (s Sketch) tallyDense() histogram {
	var t tally
	for g := range groups {
		t.add(unpack(s.group(g)))
	}
	return t.sum()
}

func (s Sketch) mergeDense(ranks *[registers]uint8) {
	for g := range groups {
		a, b, c, d := unpack(s.group(g))
		r := ranks[4*g:][:4]
		r[0], r[1], r[2], r[3] = max(r[0], a), max(r[1], b), max(r[2], c), max(r[3], d)
	}
}

// setDense replaces the registers and keeps the rest of the header.
func (s *Sketch) setDense(ranks *[registers]uint8) {
	dense := slices.Grow((*s)[:headerBytes], denseBytes)[:headerBytes+denseBytes]
	dense[encodingAt] = encodingDense
	for g := range groups {
		r := ranks[4*g:][:4]
		dense.setGroup(g, uint32(r[0])|uint32(r[1])<<registerBits|
			uint32(r[2])<<(2*registerBits)|uint32(r[3])<<(3*registerBits))
	}
	*s = dense
}
