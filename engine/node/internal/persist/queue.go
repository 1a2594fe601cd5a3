package persist

import "sync"

const (
	// aheadBatches is how far the walk may run ahead of the encoder.
	aheadBatches = 2
	// maxQueuedBytes bounds the old values that writers have set aside. Beyond it they wait for the
	// encoder, which itself never waits for the snapshot's reader.
	maxQueuedBytes = 16 << 20
	// itemBytes is what an item costs beside its name and value.
	itemBytes = 112
)

// A queue carries keys from any loop to the one goroutine that encodes them.
type queue struct {
	mu      sync.Mutex
	changed sync.Cond
	open    *batch
	sealed  []*batch
	spare   []*batch
	bytes   int // Of the sealed batches.
	closed  bool
}

func newQueue() *queue {
	q := &queue{open: newBatch()}
	q.changed.L = &q.mu
	return q
}

func (b *batch) cost() int { return b.copied + itemBytes*len(b.items) }

func (q *queue) add(it *item) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for q.bytes > maxQueuedBytes {
		q.changed.Wait()
	}
	if q.open.add(it); q.open.full() {
		q.seal()
	}
}

func (q *queue) seal() {
	q.sealed, q.bytes = append(q.sealed, q.open), q.bytes+q.open.cost()
	if last := len(q.spare) - 1; last >= 0 {
		q.open, q.spare = q.spare[last], q.spare[:last]
	} else {
		q.open = newBatch()
	}
	q.changed.Broadcast()
}

// awaitEncoder returns once the encoder has nearly caught up.
func (q *queue) awaitEncoder() {
	q.mu.Lock()
	defer q.mu.Unlock()
	for len(q.sealed) > aheadBatches {
		q.changed.Wait()
	}
}

// close follows the last add.
func (q *queue) close() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.seal()
	q.closed = true
}

// next takes back the batch that it last returned, and waits for another. It returns nil at the end.
func (q *queue) next(done *batch) (b *batch) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if done != nil {
		q.bytes -= done.cost()
		done.reset()
		q.spare = append(q.spare, done)
		q.changed.Broadcast()
	}
	for len(q.sealed) == 0 && !q.closed {
		q.changed.Wait()
	}
	if len(q.sealed) > 0 {
		b, q.sealed[0], q.sealed = q.sealed[0], nil, q.sealed[1:]
	}
	return b
}
