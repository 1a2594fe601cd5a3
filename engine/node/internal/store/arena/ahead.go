package arena

const (
	// pagesPerHugePage is for the usual huge page of 2 MB.
	pagesPerHugePage = 2 << 20 / pageBytes
	hugePerChunk     = pagesPerChunk / pagesPerHugePage

	// The lead is one huge page, and one more for every two chunks in use, up to this many. A virtual
	// machine can take 25 ms over one, in which a store whose tables are growing fills several.
	maxLeadHugePages = 8
)

// faultAhead follows the taking of pages from the ith chunk. If they reach into another huge page, it
// has the next few made resident in the background. The kernel takes milliseconds to clear a huge
// page, and would otherwise do it in the middle of a command.
func (a *Arena) faultAhead(i, first, count int) {
	last := (first + count - 1) / pagesPerHugePage
	next := i*hugePerChunk + last + 1
	if first > last*pagesPerHugePage || next*pagesPerHugePage*pageBytes <= smallPagedBytes {
		return
	}
	a.faulting.Go(func() {
		// Two at once could leave the loops no core. And a new chunk is mapped in between, because
		// that would wait for the clearing, with a.mu held.
		a.faultTurn.Lock()
		defer a.faultTurn.Unlock()
		for n := range min(1+i/2, maxLeadHugePages) {
			if memory := a.claimUntouched(next + n); memory != nil {
				populate(memory)
			}
		}
	})
}

// claimUntouched returns the arena's nth huge page, unless any of it is in use or resident.
func (a *Arena) claimUntouched(n int) []byte {
	a.mu.Lock()
	defer a.mu.Unlock()
	if n/hugePerChunk == len(a.paged) {
		a.addChunk()
	}
	c, first := a.paged[n/hugePerChunk], n%hugePerChunk*pagesPerHugePage
	if end := first + pagesPerHugePage; !c.pages.huge || c.pages.free.next(first, ^uint64(0)) < end || c.pages.dirty.next(first, 0) < end {
		return nil
	}
	c.pages.dirty.set(first, pagesPerHugePage, true) // So Trim gives them back, if the growth has stopped.
	return c.memory[first*pageBytes:][:pagesPerHugePage*pageBytes]
}
