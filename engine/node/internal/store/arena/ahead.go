package arena

const (
	// pagesPerHugePage is for the usual huge page of 2 MB.
	pagesPerHugePage = 2 << 20 / pageBytes
	hugePerChunk     = pagesPerChunk / pagesPerHugePage

	// The lead is one huge page, and one more for every two chunks in use, up to this many. A virtual
	// machine can take 25 ms over one, in which a store whose tables are growing fills several.
	maxLeadHugePages = 8
)

// A lead is the huge pages that are yet to be made resident. One goroutine at most works on it, since
// two could leave the loops no core.
type lead struct {
	next, end int
	working   bool
}

// faultAhead follows the taking of pages from the ith chunk. If they reach into another huge page, it
// has the next few made resident in the background. The kernel takes milliseconds to clear a huge
// page, and would otherwise do it in the middle of a command.
func (a *Arena) faultAhead(i, first, count int) {
	last := (first + count - 1) / pagesPerHugePage
	next := i*hugePerChunk + last + 1
	if first > last*pagesPerHugePage || next*pagesPerHugePage*pageBytes <= smallPagedBytes {
		return
	}
	if !a.lead.working {
		a.faulting.Go(func() {
			for memory := a.claimAhead(); memory != nil; memory = a.claimAhead() {
				populate(memory)
			}
		})
	}
	a.lead = lead{next: next, end: next + min(1+i/2, maxLeadHugePages), working: true}
}

// claimAhead returns the next huge page of the lead that needs the work, or nil when that is over. A new
// chunk is mapped here, between two clearings, because it would wait for one with a.mu held.
func (a *Arena) claimAhead() (memory []byte) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for ; memory == nil && a.lead.next < a.lead.end; a.lead.next++ {
		memory = a.claimUntouched(a.lead.next)
	}
	a.lead.working = memory != nil
	return memory
}

// claimUntouched returns the arena's nth huge page, unless any of it is in use or resident.
func (a *Arena) claimUntouched(n int) []byte {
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
