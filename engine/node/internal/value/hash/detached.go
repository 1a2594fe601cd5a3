package hash

import (
	"slices"

	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

// View returns a hash that belongs to no key, for reading.
func View(v store.Value) Hash {
	switch object := v.Object.(type) {
	case *table:
		return Hash{table: object}
	case *timedPack:
		return Hash{packed: object.packed}
	}
	return Hash{packed: packed{v.Bytes, plainStride}}
}

// Build returns an empty hash that belongs to no key, and that grows in buf while it is packed.
// In place of Save, it ends with [Hash.Value].
func Build(buf []byte, limits Limits) Hash {
	return Hash{limits: limits, packed: packed{listpack.New(buf), plainStride}}
}

// Value returns what was built.
func (h *Hash) Value() store.Value {
	switch {
	case h.table != nil:
		return store.Value{Type: store.Hash, Object: h.table}
	case h.packed.isTimed():
		return Timed(h.packed.Listpack)
	}
	return store.Value{Type: store.Hash, Bytes: h.packed.Listpack}
}

// Timed returns a copy of a listpack of names, values and deadlines as a hash. The names must be
// distinct, and the deadlines in order, with NoDeadline last.
func Timed(lp listpack.Listpack) store.Value {
	return store.Value{Type: store.Hash, Object: &timedPack{packed{slices.Clone(lp), timedStride}}}
}

// Listpack returns that of a packed hash, or nil. It has deadlines if the hash's Value is an Object.
func (h *Hash) Listpack() listpack.Listpack { return h.packed.Listpack }
