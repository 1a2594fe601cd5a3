package arena

// BeginCompaction closes the sparse spans to new cells. The owner of the cells then passes each
// one to Relocate, and calls EndCompaction. It returns the bytes that this should free.
func (h *Heap) BeginCompaction() (gain int64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for class := range h.partial {
		partial := &h.partial[class]
		if partial.first == nil {
			continue
		}
		// The first span is the one being filled, and its cells would only move to another like it.
		for s := partial.first.next; s != nil; {
			next := s.next
			if s.live*8 < s.capacity*7 {
				h.drain(s)
				gain += int64(s.capacity-s.live) * int64(s.cellBytes)
			}
			s = next
		}
	}
	return gain
}

// BeginLowering starts a compaction of every heap that fills the free pages between spans from the
// highest spans. Releasing those pages where they lie would break up the huge pages around them.
// It reports whether there is anything to move.
func (a *Arena) BeginLowering() bool {
	a.mu.Lock()
	chunks := a.paged
	a.mu.Unlock()
	holes := 0
	for _, c := range chunks {
		a.mu.Lock()
		holes += c.pages.dirty.count()
		a.mu.Unlock()
	}

	var highest []*span
	for i := len(chunks) - 1; i >= 0 && holes > 0; i-- {
		a.mu.Lock()
		for t, page := chunks[i].pages, pagesPerChunk-1; page >= 0 && holes > 0; page-- {
			// A span of several pages might fit no hole.
			if s := t.spans[page]; s != nil && len(s.memory) == pageBytes {
				highest = append(highest, s)
				holes--
			} else if t.dirty.has(page) {
				holes--
			}
		}
		a.mu.Unlock()
	}
	for _, s := range highest {
		if s.heap.mu.Lock(); s.live > 0 { // Or it has been freed since.
			s.heap.drain(s)
		}
		s.heap.mu.Unlock()
	}
	return len(highest) > 0
}

func (h *Heap) drain(s *span) {
	if s.live < s.capacity {
		h.partial[s.class].remove(s)
	}
	h.draining.push(s)
	s.draining.Store(true)
}

// Relocate moves a cell if it lies in a span that is being emptied, and returns where the cell is now.
func (h *Heap) Relocate(ref Ref) Ref {
	pages := h.arena.chunks[ref.chunk()].Load().pages
	if pages == nil || !pages.spans[ref.page()].draining.Load() {
		return ref
	}
	size := int(pages.spans[ref.page()].cellBytes)
	moved := h.Alloc(size)
	copy(h.arena.Bytes(moved), h.arena.Bytes(ref)[:size])
	h.Free(ref)
	return moved
}

// EndCompaction opens the spans that did not empty to new cells again.
func (h *Heap) EndCompaction() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for s := h.draining.first; s != nil; s = h.draining.first {
		h.draining.remove(s)
		s.draining.Store(false)
		if s.live < s.capacity {
			h.partial[s.class].push(s)
		}
	}
}
