package store

// A Compaction passes over the store and moves records and tables out of sparse spans, so that
// deleting most keys frees most memory, however the survivors were scattered.
type Compaction struct {
	worker *Worker
	walk
	// A tidying has a second pass, which is lowering.
	tidying, lowering bool
}

// NewCompaction starts a compaction, or returns nil if too little would be gained. A store has one
// at a time, which must be run to its end.
func (w *Worker) NewCompaction() *Compaction { return (&Compaction{worker: w}).begin(8) }

// NewTidying is NewCompaction for a store that has stopped growing or shrinking. It goes after smaller
// gains, such as the spans that tables have outgrown, and then fills the freed pages from the top.
func (w *Worker) NewTidying() *Compaction { return (&Compaction{worker: w, tidying: true}).begin(64) }

// begin returns nil unless one byte in so many can be gained.
func (c *Compaction) begin(oneIn int64) *Compaction {
	const leastGainBytes = 1 << 20
	memory := c.worker.store.Memory()
	worthwhile := max(leastGainBytes, memory.Records/oneIn)
	if memory.Reserved-memory.Records < worthwhile {
		return nil
	}
	var gain int64
	for _, heap := range c.worker.store.heaps {
		gain += heap.BeginCompaction()
	}
	if gain < worthwhile {
		c.endPass()
		return nil
	}
	return c
}

// IsTidying reports whether c, which may be nil, will fill the free pages that [Store.Trim] would release.
func (c *Compaction) IsTidying() bool { return c != nil && c.tidying }

// Step does a bounded piece of the compaction, for a worker that holds no slot.
func (c *Compaction) Step() (done bool) {
	s := c.worker.store
	if d := c.settle(s); d != nil {
		x := s.index(d, c.slot)
		c.worker.inSlot(x.slot, func() { c.advance(x.relocate(c.from)) })
		return false
	}
	c.endPass()
	c.walk, c.lowering = walk{}, c.tidying && !c.lowering && s.arena.BeginLowering()
	return !c.lowering
}

func (c *Compaction) endPass() {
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
