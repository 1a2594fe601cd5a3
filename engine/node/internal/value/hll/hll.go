// Package hll counts distinct elements with HyperLogLog sketches.
//
// A sketch is an ordinary string value that clients can GET and SET, and replicas rebuild it by
// replaying commands, so every byte here is the one Redis would write. It also follows that a
// sketch is untrusted input: damage is reported as an error and never causes a panic.
//
// A sketch is a header and 16,384 registers. It starts sparse, as run lengths (sparse.go), and turns
// dense, at six bits a register (dense.go), when it outgrows a limit.
package hll

import (
	"encoding/binary"
	"errors"
	"math/bits"
)

var (
	// ErrNotSketch means that a string does not have a sketch's header or size.
	ErrNotSketch = errors.New("not a HyperLogLog")
	// ErrCorrupt means that the runs of a sparse sketch do not add up to its registers.
	ErrCorrupt = errors.New("corrupt HyperLogLog")
)

const (
	indexBits = 14
	registers = 1 << indexBits
	// maxRank is the highest value that an element can give a register.
	maxRank = 64 - indexBits + 1
)

// The header is the magic, the encoding, three spare bytes, and the cached count in little-endian
// order, whose top bit says that it is stale.
const (
	magic       = "HYLL"
	encodingAt  = 4
	countAt     = 8
	headerBytes = 16
	staleBit    = 0x80

	encodingDense  = 0
	encodingSparse = 1
)

// A Sketch is the bytes of a HyperLogLog. Its methods edit those bytes in place. A dense sketch
// never changes length; a sparse one grows as if by append.
type Sketch []byte

// New builds an empty sketch in buf's memory.
func New(buf []byte) Sketch {
	var header [headerBytes]byte
	copy(header[:], magic)
	header[encodingAt] = encodingSparse
	return run{length: registers}.append(append(buf[:0], header[:]...))
}

// Open checks that b looks like a sketch. Damage to sparse runs is found only when they are read.
func Open(b []byte) (Sketch, error) {
	if len(b) < headerBytes || string(b[:len(magic)]) != magic {
		return nil, ErrNotSketch
	}
	if b[encodingAt] == encodingSparse || (b[encodingAt] == encodingDense && len(b) == headerBytes+denseBytes) {
		return b, nil
	}
	return nil, ErrNotSketch
}

// Dense reports whether the sketch has reached its final form and length.
func (s Sketch) Dense() bool { return s[encodingAt] == encodingDense }

// Add records an element and reports whether that changed a register. A sparse sketch turns dense
// instead of growing past maxSparseBytes. After an error the sketch is as it was.
func (s *Sketch) Add(element []byte, maxSparseBytes int) (changed bool, err error) {
	hash := murmur64A(element)
	rank := bits.TrailingZeros64(hash>>indexBits|1<<(maxRank-1)) + 1
	if changed, err = s.raise(int(hash%registers), uint8(rank), maxSparseBytes); changed {
		s.ForgetCount()
	}
	return changed, err
}

// raise makes a register at least rank.
func (s *Sketch) raise(index int, rank uint8, maxSparseBytes int) (changed bool, err error) {
	if !s.Dense() {
		changed, err = s.raiseSparse(index, rank, maxSparseBytes)
		if !errors.Is(err, errOutgrown) {
			return changed, err
		}
		var u Union
		if err := u.Include(*s); err != nil {
			return false, err
		}
		s.setDense(&u.ranks)
	}
	return s.raiseDense(index, rank), nil
}

// CachedCount returns the count that [Sketch.Count] last stored, unless it has become stale.
func (s Sketch) CachedCount() (count int64, ok bool) {
	return int64(binary.LittleEndian.Uint64(s[countAt:])), s[headerBytes-1]&staleBit == 0
}

// ForgetCount marks the cached count as stale.
func (s Sketch) ForgetCount() { s[headerBytes-1] |= staleBit }

// Count estimates the number of distinct elements, and caches the answer in the header.
func (s Sketch) Count() (int64, error) {
	var h histogram
	if s.Dense() {
		h = s.tallyDense()
	} else if err := s.eachRun(func(_ int, r run) { h[r.rank] += r.length }); err != nil {
		return 0, err
	}
	count := h.estimate()
	binary.LittleEndian.PutUint64(s[countAt:], uint64(count))
	return count, nil
}

// A Union accumulates sketches. The zero value is empty.
type Union struct {
	ranks    [registers]uint8
	anyDense bool
}

// Include adds every element that s has seen. After an error the union is of no further use.
func (u *Union) Include(s Sketch) error {
	if s.Dense() {
		u.anyDense = true
		s.mergeDense(&u.ranks)
		return nil
	}
	return s.eachRun(func(first int, r run) {
		if r.rank == 0 {
			return
		}
		for i := first; i < first+r.length; i++ {
			u.ranks[i] = max(u.ranks[i], r.rank)
		}
	})
}

// Count estimates the number of distinct elements in all the included sketches.
func (u *Union) Count() int64 {
	var t tally
	for g := range groups {
		r := u.ranks[4*g:][:4]
		t.add(r[0], r[1], r[2], r[3])
	}
	h := t.sum()
	return h.estimate()
}

// MergeInto makes s, which must be empty or have been included, equal to the union.
func (u *Union) MergeInto(s *Sketch, maxSparseBytes int) error {
	s.ForgetCount()
	// Raising one register at a time is slower than encoding them afresh, but how a sparse sketch's
	// runs are split, and when it turns dense, depend on it.
	for index := 0; index < registers && !u.anyDense && !s.Dense(); index++ {
		if rank := u.ranks[index]; rank != 0 {
			if _, err := s.raise(index, rank, maxSparseBytes); err != nil {
				return err
			}
		}
	}
	if u.anyDense || s.Dense() {
		s.setDense(&u.ranks)
	}
	return nil
}
