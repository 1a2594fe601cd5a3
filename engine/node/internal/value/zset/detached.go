package zset

import (
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

// View returns a sorted set that belongs to no key, for reading.
func View(v store.Value) Set {
	l, _ := v.Object.(*large)
	return Set{large: l, packed: v.Bytes}
}

// Build returns an empty sorted set that belongs to no key, and that grows in buf while it is packed.
// In place of Save, it ends with [Set.Value].
func Build(buf []byte) Set { return Set{packed: listpack.New(buf), edited: true} }

// Value returns what was built.
func (z *Set) Value() store.Value {
	if z.large != nil {
		return store.Value{Type: store.SortedSet, Object: z.large}
	}
	return store.Value{Type: store.SortedSet, Bytes: z.packed}
}
