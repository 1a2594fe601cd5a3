package bitmap

import "crypto/subtle"

// And leaves in dst the bits that src has too. Src may be shorter than dst, but not longer.
func And(dst, src []byte) {
	for len(src) >= 16 && len(dst) >= 16 {
		setWord(dst, word(dst)&word(src))
		setWord(dst[8:], word(dst[8:])&word(src[8:]))
		dst, src = dst[16:], src[16:]
	}
	for i, x := range src {
		dst[i] &= x
	}
	clear(dst[len(src):])
}

// Or adds to dst the bits of src. Src may be shorter than dst, but not longer.
func Or(dst, src []byte) {
	for len(src) >= 16 && len(dst) >= 16 {
		setWord(dst, word(dst)|word(src))
		setWord(dst[8:], word(dst[8:])|word(src[8:]))
		dst, src = dst[16:], src[16:]
	}
	for i, x := range src {
		dst[i] |= x
	}
}

// Xor flips in dst the bits of src. Src may be shorter than dst, but not longer.
func Xor(dst, src []byte) { subtle.XORBytes(dst, dst, src) }

// Not flips every bit of b.
func Not(b []byte) {
	for ; len(b) >= 16; b = b[16:] {
		setWord(b, ^word(b))
		setWord(b[8:], ^word(b[8:]))
	}
	for i := range b {
		b[i] = ^b[i]
	}
}
