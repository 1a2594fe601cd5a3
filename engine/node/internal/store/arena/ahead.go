package arena

// pagesPerHugePage is for the usual huge page of 2 MB.
const pagesPerHugePage = 2 << 20 / pageBytes

// faultAhead follows the taking of pages from the ith chunk, under a.mu. If they reach into another huge
// page, it has the next one made resident in the background. The kernel takes up to milliseconds to
// clear a huge page, and would otherwise do it in the middle of a command.
func (a *Arena) faultAhead(i, first, count int) {
	next := ((first+count-1)/pagesPerHugePage + 1) * pagesPerHugePage
	if first > next-pagesPerHugePage || i == 0 && next*pageBytes <= smallPagedBytes {
		return
	}
	if next == pagesPerChunk {
		if i, next = i+1, 0; i == len(a.paged) {
			a.addChunk()
		}
	}
	c := a.paged[i]
	if end := next + pagesPerHugePage; !c.pages.huge || c.pages.free.next(next, ^uint64(0)) < end || c.pages.dirty.next(next, 0) < end {
		return
	}
	c.pages.dirty.set(next, pagesPerHugePage, true) // So Trim gives them back, if the growth has stopped.
	a.faulting.Go(func() { populate(c.memory[next*pageBytes:][:pagesPerHugePage*pageBytes]) })
}
