package hll

import (
	"errors"
	"slices"
)

// A run is a stretch of equal registers. It has three encodings, in which each field holds its
// value less one:
//
//	00llllll           up to 64 zeros
//	01llllll llllllll  up to 16,384 zeros
//	1rrrrrll           up to 4 registers of a rank up to 32
type run struct {
	rank   uint8
	length int
}

const (
	longZerosTag = 0x40
	rankTag      = 0x80

	maxShortZeros = 64
	maxRankRun    = 4
	maxSparseRank = 32
)

// errOutgrown tells raise that the change can be made only to a dense sketch.
var errOutgrown = errors.New("sparse sketch outgrown")

// append encodes r, unless it is empty.
func (r run) append(dst []byte) []byte {
	switch n := r.length - 1; {
	case r.length == 0:
		return dst
	case r.rank != 0:
		return append(dst, rankTag|(r.rank-1)<<2|byte(n))
	case r.length <= maxShortZeros:
		return append(dst, byte(n))
	default:
		return append(dst, longZerosTag|byte(n>>8), byte(n))
	}
}

// runAt decodes the run at offset at. Its width is zero if the sketch ends before the run does.
func (s Sketch) runAt(at int) (r run, width int) {
	if at < len(s) {
		b := s[at]
		if b >= rankTag {
			return run{b>>2&31 + 1, int(b&3) + 1}, 1
		}
		if b < longZerosTag {
			return run{0, int(b) + 1}, 1
		}
		if at+1 < len(s) {
			return run{0, int(b&63)<<8 + int(s[at+1]) + 1}, 2
		}
	}
	return run{}, 0
}

// eachRun visits the runs, giving the first register of each, and checks that they cover all the
// registers exactly. It never passes on a run that overshoots.
func (s Sketch) eachRun(visit func(first int, r run)) error {
	first := 0
	for at := headerBytes; at < len(s); {
		r, width := s.runAt(at)
		if width == 0 || first+r.length > registers {
			return ErrCorrupt
		}
		visit(first, r)
		at, first = at+width, first+r.length
	}
	if first != registers {
		return ErrCorrupt
	}
	return nil
}

func (s *Sketch) raiseSparse(index int, rank uint8, maxBytes int) (changed bool, err error) {
	if rank > maxSparseRank {
		return false, errOutgrown
	}
	b := *s
	previous, at, before := headerBytes, headerBytes, index
	r, width := b.runAt(at)
	for width != 0 && before >= r.length {
		previous, at, before = at, at+width, before-r.length
		r, width = b.runAt(at)
	}
	if width == 0 {
		return false, ErrCorrupt
	}
	if r.rank >= rank {
		return false, nil
	}

	split := run{r.rank, before}.append(make([]byte, 0, 5))
	split = run{rank, 1}.append(split)
	split = run{r.rank, r.length - before - 1}.append(split)
	if growth := len(split) - width; growth > 0 && len(b)+growth > maxBytes {
		return false, errOutgrown
	}
	*s = slices.Replace(b, at, at+width, split...).joinRuns(previous)
	return true, nil
}

// joinRuns joins neighbours of equal rank around a change. Five steps from the run before the change
// reach the run after it; looking any further would give other bytes than Redis's.
func (s Sketch) joinRuns(at int) Sketch {
	for range 5 {
		r, width := s.runAt(at)
		next, _ := s.runAt(at + width)
		if r.rank == 0 || r.rank != next.rank || r.length+next.length > maxRankRun {
			at += width
			continue
		}
		s[at] += byte(next.length)
		s = slices.Delete(s, at+1, at+2)
	}
	return s
}
