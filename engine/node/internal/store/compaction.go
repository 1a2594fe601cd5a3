package store

// A Compaction is one pass over the store that moves records and tables out of sparse spans, so
// that deleting most keys frees most memory, however the survivors were scattered.
type Compaction struct {
	worker *Worker
	walk
}

// NewCompaction starts a compaction, or returns nil if too little would be gained. A store has one
// at a time, which must be run to its end.
func (w *Worker) NewCompaction() *Compaction {
	const leastGainBytes = 2 << 20
	memory := w.store.Memory()
	worthwhile := max(leastGainBytes, memory.Records/8)
	if memory.Reserved-memory.Records < worthwhile {
		return nil
	}
	var gain int64
	for _, heap := range w.store.heaps {
		gain += heap.BeginCompaction()
	}
	c := &Compaction{worker: w}
	if gain < worthwhile {
		c.end()
		return nil
	}
	return c
}

// Step does a bounded piece of the compaction, for a worker that holds no slot.
func (c *Compaction) Step() (done bool) {
	d := c.settle(c.worker.store)
	if d == nil {
		c.end()
		return true
	}
	x := c.worker.store.index(d, c.slot)
	c.worker.inSlot(x.slot, func() { c.advance(x.relocate(c.from)) })
	return false
}

func (c *Compaction) end() {
	for _, heap := range c.worker.store.heaps {
		heap.EndCompaction()
	}
}

func (x index) relocate(from uint64) (next uint64) {
	heap, root := x.heap(), descriptor(x.root.Load())
	if root == 0 {
		return 0
	}
	if root&isDirectory != 0 {
		x.root.Store(uint64(root.movedTo(heap.Relocate(root.ref()))))
	}
	d := x.locate(from)
	x.install(from, d.movedTo(heap.Relocate(d.ref())))

	cells, next := x.stretch(from, stepKeys)
	for i, c := range cells {
		if c != 0 {
			cells[i] = c&^refMask | cell(heap.Relocate(refOf(c)))
		}
	}
	return next
}

// Trim gives the system back the memory that has stayed free since the previous call.
func (s *Store) Trim() { s.arena.Trim() }
