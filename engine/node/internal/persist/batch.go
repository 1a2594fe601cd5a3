package persist

import (
	"bytes"

	"github.com/kithdb/kith/engine/node/internal/store"
)

// A batch is full at either of these. They make handing one over cheap, and working one off brief.
const (
	batchKeys  = 1 << 10
	batchBytes = 64 << 10
)

// An item is a key on its way into the store. What it lacks is rdb.Absent.
type item struct {
	db                        int
	name                      []byte
	value                     store.Value
	deadline, idle, frequency int64
	offset                    int64 // In the file that is being loaded.
}

// A batch is items, and the memory for their names and packed values.
type batch struct {
	items  []item
	bytes  []byte
	copied int // Includes what was too large for bytes.
	shared int // The size of its Objects.
}

func newBatch() *batch {
	return &batch{items: make([]item, 0, batchKeys), bytes: make([]byte, 0, 2*batchBytes)}
}

// add copies the item's bytes, and takes over its Object.
func (b *batch) add(it *item) {
	it.name, it.value.Bytes = b.keep(it.name), b.keep(it.value.Bytes)
	if it.value.Object != nil {
		b.shared += it.value.Object.Size()
	}
	b.items = append(b.items, *it)
}

func (b *batch) keep(p []byte) []byte {
	b.copied += len(p)
	if p == nil || len(p) > cap(b.bytes)-len(b.bytes) {
		return bytes.Clone(p)
	}
	b.bytes = append(b.bytes, p...)
	return b.bytes[len(b.bytes)-len(p):]
}

func (b *batch) full() bool { return len(b.items) == batchKeys || b.copied+b.shared >= batchBytes }

func (b *batch) reset() {
	clear(b.items)
	*b = batch{items: b.items[:0], bytes: b.bytes[:0]}
}
