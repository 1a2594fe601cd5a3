package hll

import "encoding/binary"

// murmur64A is Austin Appleby's MurmurHash64A, with the seed that the sketch format fixes.
func murmur64A(p []byte) uint64 {
	const seed, m, r = 0xadc83b19, 0xc6a4a7935bd1e995, 47
	h := seed ^ uint64(len(p))*m
	for ; len(p) >= 8; p = p[8:] {
		k := binary.LittleEndian.Uint64(p) * m
		h = (h ^ (k^k>>r)*m) * m
	}
	if len(p) > 0 {
		for i, b := range p {
			h ^= uint64(b) << (8 * i)
		}
		h *= m
	}
	h = (h ^ h>>r) * m
	return h ^ h>>r
}
