package arena

import "math/bits"

// smallPagedBytes is how much of an arena uses the system's small pages. Huge pages spare a large
// dataset most of its TLB misses, but would make a small one cost megabytes.
const smallPagedBytes = 4 << 20

// A pageTable says how a chunk's pages are used. Arena.mu guards it.
type pageTable struct {
	spans [pagesPerChunk]*span
	free  pageSet
	// dirty pages are free but still resident, and stale ones were so at the last Trim already.
	dirty, stale pageSet
	freeCount    int
	huge         bool // The system has been asked for huge pages.
}

type pageSet [pagesPerChunk / 64]uint64

func (s *pageSet) set(first, count int, on bool) {
	for page := first; page < first+count; page++ {
		if s[page/64] &^= 1 << (page % 64); on {
			s[page/64] |= 1 << (page % 64)
		}
	}
}

func (s *pageSet) has(page int) bool { return s[page/64]>>(page%64)&1 != 0 }

func (s *pageSet) count() (n int) {
	for _, word := range s {
		n += bits.OnesCount64(word)
	}
	return n
}

// run returns the first run of members that starts at or after from. It is empty if there is none.
func (s *pageSet) run(from int) (first, count int) {
	first = s.next(from, 0)
	return first, s.next(first, ^uint64(0)) - first
}

func (s *pageSet) next(from int, invert uint64) int {
	for ; from < pagesPerChunk; from = from&^63 + 64 {
		if word := (s[from/64] ^ invert) >> (from % 64); word != 0 {
			return from + bits.TrailingZeros64(word)
		}
	}
	return pagesPerChunk
}

// takePages gives s the lowest run of pages that fits, which keeps the high ones empty.
func (a *Arena) takePages(s *span, count int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for i := 0; ; i++ {
		if i == len(a.paged) {
			a.addChunk()
		}
		c := a.paged[i]
		if first, found := c.pages.take(s, count); found {
			s.start = c.start.plus(first * pageBytes)
			s.memory = c.memory[first*pageBytes:][:count*pageBytes]
			a.faultAhead(i, first, count)
			return
		}
	}
}

func (a *Arena) addChunk() {
	pages := &pageTable{freeCount: pagesPerChunk}
	pages.free.set(0, pagesPerChunk, true)
	c := a.mapChunk(chunkBytes, pages)
	a.paged = append(a.paged, c)
	a.wantHugePages(c, true)
}

func (a *Arena) wantHugePages(c *chunk, wanted bool) {
	if c.pages.huge == wanted {
		return
	}
	c.pages.huge = wanted
	if c == a.paged[0] {
		adviseHugePages(c.memory[smallPagedBytes:], wanted)
	} else {
		adviseHugePages(c.memory, wanted)
	}
}

// hasHoles reports whether a page that has been released lies below one in use.
func (t *pageTable) hasHoles() bool {
	var released pageSet
	for i := range released {
		released[i] = t.free[i] &^ t.dirty[i]
	}
	first, _ := released.run(0)
	_, count := t.free.run(first)
	return first+count < pagesPerChunk
}

func (t *pageTable) take(s *span, count int) (first int, found bool) {
	if t.freeCount < count {
		return 0, false
	}
	for first, length := t.free.run(0); length > 0; first, length = t.free.run(first + length) {
		if length >= count {
			t.assign(first, count, s)
			return first, true
		}
	}
	return 0, false
}

// assign gives pages to s, or frees them if s is nil.
func (t *pageTable) assign(first, count int, s *span) {
	for i := range count {
		t.spans[first+i] = s
	}
	t.free.set(first, count, s == nil)
	t.dirty.set(first, count, s == nil)
	t.stale.set(first, count, false)
	if s == nil {
		t.freeCount += count
	} else {
		t.freeCount -= count
	}
}

func (a *Arena) returnPages(s *span) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.chunks[s.start.chunk()].Load().pages.assign(s.start.page(), len(s.memory)/pageBytes, nil)
}

// Trim gives the system back the pages that have stayed free since the previous call. Pages that
// are freed and reused in between cost no system call and no fault.
func (a *Arena) Trim() {
	a.mu.Lock()
	chunks := a.paged
	a.mu.Unlock()
	for _, c := range chunks {
		for more := true; more; {
			more = a.trimRun(c)
		}
	}
}

// trimRun releases a bounded run of stale pages, so that no allocation waits long for the lock.
func (a *Arena) trimRun(c *chunk) (more bool) {
	const maxRunPages = 64
	a.mu.Lock()
	defer a.mu.Unlock()
	first, count := c.pages.stale.run(0)
	if count == 0 {
		c.pages.stale = c.pages.dirty
		a.wantHugePages(c, !c.pages.hasHoles())
		return false
	}
	count = min(count, maxRunPages)
	a.wantHugePages(c, false) // Or the kernel would fill the holes again, to make huge pages.
	release(c.memory[first*pageBytes:][:count*pageBytes])
	c.pages.dirty.set(first, count, false)
	c.pages.stale.set(first, count, false)
	return true
}
