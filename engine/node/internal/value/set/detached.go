package set

import "github.com/kithdb/kith/engine/node/internal/store"

// View returns a set that belongs to no key, for reading.
func View(v store.Value) Set {
	switch object, isTable := v.Object.(table); {
	case isTable:
		return Set{table: object.Dict}
	case v.Form == store.Intset:
		return Set{ints: v.Bytes}
	}
	return Set{pack: v.Bytes}
}

// Build returns an empty set that belongs to no key, and that grows in buf while it is packed.
// In place of Save, it ends with [Set.Value].
func Build(buf []byte, limits Limits) Set { return Set{limits: limits, ints: newIntset(buf)} }

// Value returns what was built.
func (s *Set) Value() store.Value {
	switch {
	case s.table != nil:
		return store.Value{Type: store.Set, Object: table{s.table}}
	case s.ints != nil:
		return store.Value{Type: store.Set, Form: store.Intset, Bytes: s.ints}
	}
	return store.Value{Type: store.Set, Bytes: s.pack}
}
