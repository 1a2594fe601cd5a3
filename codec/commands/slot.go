package commands

import "bytes"

// Slots is the number of hash slots in a cluster.
const Slots = 16384

// Slot returns the hash slot of a key or shard channel. If the key has a hash tag, which is the
// text between its first "{" and the next "}" and is not empty, only the tag is hashed.
func Slot(key []byte) uint16 {
	if open := bytes.IndexByte(key, '{'); open >= 0 {
		if n := bytes.IndexByte(key[open+1:], '}'); n > 0 {
			key = key[open+1:][:n]
		}
	}
	return crc16(key) % Slots
}

// crcTables[n][b] is the CRC-16/XMODEM of the byte b followed by n zeros.
var crcTables = func() (t [8][256]uint16) {
	const polynomial = 0x1021
	for b := range 256 {
		crc := uint16(b) << 8
		for n := range t {
			for range 8 {
				crc = crc<<1 ^ (crc>>15)*polynomial
			}
			t[n][b] = crc
		}
	}
	return t
}()

// crc16 takes eight bytes a step. The look-ups of one step do not depend on each other, so the
// processor overlaps them; a byte at a time, each would wait for the one before.
func crc16(p []byte) uint16 {
	t := &crcTables
	var crc uint16
	for ; len(p) >= 8; p = p[8:] {
		crc = t[5][p[2]] ^ t[4][p[3]] ^ t[3][p[4]] ^ t[2][p[5]] ^ t[1][p[6]] ^ t[0][p[7]] ^
			t[7][p[0]^byte(crc>>8)] ^ t[6][p[1]^byte(crc)]
	}
	if len(p) >= 4 {
		crc = t[1][p[2]] ^ t[0][p[3]] ^ t[3][p[0]^byte(crc>>8)] ^ t[2][p[1]^byte(crc)]
		p = p[4:]
	}
	for _, b := range p {
		crc = crc<<8 ^ t[0][b^byte(crc>>8)]
	}
	return crc
}
