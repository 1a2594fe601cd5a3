package arena

import (
	"sync"
	"sync/atomic"
)

// A Heap allocates cells. It is safe for concurrent use; several heaps on one arena contend less.
type Heap struct {
	arena *Arena

	mu       sync.Mutex
	partial  [classCount]spanList // The spans that have a free cell.
	draining spanList

	used, reserved atomic.Int64
}

// NewHeap returns an empty heap.
func (a *Arena) NewHeap() *Heap { return &Heap{arena: a} }

// Used returns the bytes in live cells.
func (h *Heap) Used() int64 { return h.used.Load() }

// Reserved returns the bytes in live cells, and in the free cells that share their spans.
func (h *Heap) Reserved() int64 { return h.reserved.Load() }

// Alloc returns a cell of Round(size) bytes. Its contents are arbitrary.
func (h *Heap) Alloc(size int) Ref {
	class, size := classOf(size)
	if size > maxClassBytes {
		ref := h.arena.mapHuge(size)
		h.used.Add(int64(size))
		h.reserved.Add(int64(size))
		return ref
	}

	h.mu.Lock()
	defer h.mu.Unlock()
	partial := &h.partial[class]
	if partial.first == nil {
		partial.push(h.newSpan(class, size))
	}
	s := partial.first
	ref := s.take()
	if s.live == s.capacity {
		partial.remove(s)
	}
	h.used.Add(int64(size))
	return ref
}

// Free releases a cell that this heap allocated.
func (h *Heap) Free(ref Ref) {
	c := h.arena.chunks[ref.chunk()].Load()
	if c.pages == nil {
		h.used.Add(-int64(len(c.memory)))
		h.reserved.Add(-int64(len(c.memory)))
		h.arena.unmap(c)
		return
	}

	h.mu.Lock()
	defer h.mu.Unlock()
	s := c.pages.spans[ref.page()]
	list := &h.partial[s.class]
	if s.draining.Load() {
		list = &h.draining
	} else if s.live == s.capacity {
		list.push(s)
	}
	s.give(ref)
	h.used.Add(-int64(s.cellBytes))
	if s.live == 0 {
		list.remove(s)
		h.reserved.Add(-int64(len(s.memory)))
		h.arena.returnPages(s)
	}
}

func (h *Heap) newSpan(class, cellBytes int) *span {
	s := &span{heap: h, class: int32(class), cellBytes: int32(cellBytes)}
	h.arena.takePages(s, spanPages(cellBytes))
	s.capacity = int32(len(s.memory) / cellBytes)
	if checking {
		s.inUse = make([]atomic.Bool, s.capacity)
	}
	h.reserved.Add(int64(len(s.memory)))
	return s
}
