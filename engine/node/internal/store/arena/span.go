package arena

import (
	"encoding/binary"
	"fmt"
	"sync/atomic"
)

// A span is a run of pages cut into cells of one size. Its heap's lock guards it.
type span struct {
	heap      *Heap
	start     Ref
	memory    []byte
	cellBytes int32
	class     int32

	live, capacity int32
	untouched      int32 // Offset of the first cell that was never handed out.
	freeList       int32 // Offset of a freed cell, which holds the next one's.

	// draining spans take no new cells, so that they empty as their cells are moved.
	draining   atomic.Bool
	prev, next *span

	inUse []atomic.Bool // Only in the checking build.
}

const poison = 0xDB

func (s *span) take() Ref {
	offset := s.untouched
	if s.live*s.cellBytes < s.untouched {
		offset = s.freeList
		s.freeList = int32(binary.LittleEndian.Uint32(s.memory[offset:]))
	} else {
		s.untouched += s.cellBytes
	}
	s.live++
	if checking {
		s.mark(offset, true)
	}
	return s.start.plus(int(offset))
}

func (s *span) give(ref Ref) {
	offset := int32(ref-s.start) * wordBytes
	if checking {
		s.checkLive(ref)
		s.mark(offset, false)
	}
	binary.LittleEndian.PutUint32(s.memory[offset:], uint32(s.freeList))
	s.freeList = offset
	s.live--
}

// mark also poisons the cell, so that reading it before it is written, or after it is freed, shows.
func (s *span) mark(offset int32, inUse bool) {
	s.inUse[offset/s.cellBytes].Store(inUse)
	cell := s.memory[offset:][:s.cellBytes]
	cell[0] = poison
	for done := 1; done < len(cell); done *= 2 {
		copy(cell[done:], cell[:done])
	}
}

// checkLive panics unless ref is a cell in use, and returns its size.
func (s *span) checkLive(ref Ref) int {
	if s != nil {
		if offset := int32(ref-s.start) * wordBytes; offset%s.cellBytes == 0 && s.inUse[offset/s.cellBytes].Load() {
			return int(s.cellBytes)
		}
	}
	panic(fmt.Sprintf("arena: %#x is not a live cell", ref))
}

// A spanList is a doubly linked list.
type spanList struct{ first *span }

func (l *spanList) push(s *span) {
	s.prev, s.next, l.first = nil, l.first, s
	if s.next != nil {
		s.next.prev = s
	}
}

func (l *spanList) remove(s *span) {
	if s.prev != nil {
		s.prev.next = s.next
	} else {
		l.first = s.next
	}
	if s.next != nil {
		s.next.prev = s.prev
	}
	s.prev, s.next = nil, nil
}
