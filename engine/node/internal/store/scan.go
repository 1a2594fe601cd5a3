package store

import (
	"bytes"

	"github.com/kithdb/kith/codec/commands"
)

// A cursor is a slot above the leading bits of a hash. Tables keep their keys in hash order whatever
// their size, so every key below the cursor has been passed and every other one is still ahead.
const cursorHashBits = maxDepth + tagBits

// A Visitor is shown a key's name, in place, and its type. It must not use the worker.
type Visitor func(name []byte, t Type)

// Scan visits about count keys that have not expired, and returns the cursor to go on from. A scan
// starts and ends at zero, and visits at least once every key that exists throughout.
// The worker must hold nothing or everything.
func (w *Worker) Scan(db int, cursor uint64, count int, visit Visitor) uint64 {
	d := w.store.databases[db].Load()
	slot, from := int(cursor>>cursorHashBits), cursor<<(64-cursorHashBits)
	for {
		if next := d.nextOccupied(slot); next == commands.Slots {
			return 0
		} else if next != slot {
			slot, from = next, 0
		}
		if count <= 0 {
			return uint64(slot)<<cursorHashBits | from>>(64-cursorHashBits)
		}
		w.inSlot(uint16(slot), func() {
			var passed int
			passed, from = w.visitStretch(w.store.index(d, slot), from, count, visit)
			count -= passed
		})
		if from == 0 {
			slot++
		}
	}
}

// ScanSlot visits about count keys of one slot, even expired ones. The worker must hold nothing or everything.
func (w *Worker) ScanSlot(db int, slot uint16, count int, visit Visitor) {
	d := w.store.databases[db].Load()
	if d == nil {
		return
	}
	defer func(mode ExpiryMode) { w.Expiry = mode }(w.Expiry)
	w.Expiry = KeepExpired
	w.inSlot(slot, func() {
		for from, more := uint64(0), count > 0; more; more = from != 0 && count > 0 {
			var passed int
			passed, from = w.visitStretch(w.store.index(d, int(slot)), from, count, visit)
			count -= passed
		}
	})
}

func (w *Worker) visitStretch(x index, from uint64, limit int, visit Visitor) (passed int, next uint64) {
	cells, next := x.stretch(from, limit)
	for _, c := range cells {
		if c == 0 {
			continue
		}
		passed++
		if r := x.record(refOf(c)); !w.hasPassed(r.deadline()) {
			visit(r.key(), r.typ())
		}
	}
	return passed, next
}

// keyOf returns the key of a cell's record, with a name that outlives the record.
func (x index) keyOf(c cell) Key { return x.store.Key(bytes.Clone(x.record(refOf(c)).key())) }
