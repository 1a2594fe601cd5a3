package hash

import (
	"iter"
	"math/rand/v2"
)

// All is an iterator over the fields. As with the others here, the hash must not be written meanwhile.
func (h *Hash) All(yield func(Field) bool) {
	if h.table != nil {
		for name, stored := range h.table.fields.All() {
			if !yield(decodeField(name, stored)) {
				return
			}
		}
		return
	}
	for at := h.packed.First(); at != h.packed.End(); {
		var f Field
		if f, at = h.packed.field(at); !yield(f) {
			return
		}
	}
}

// Scan visits about count fields from cursor on, or all those of a packed hash, and returns the
// cursor at which to resume. A walk from 0 to 0 visits every field that is present throughout.
func (h *Hash) Scan(cursor uint64, count int, visit func(Field)) (next uint64) {
	if h.table != nil {
		return h.table.fields.Scan(cursor, count, func(name, stored []byte) { visit(decodeField(name, stored)) })
	}
	for f := range h.All {
		visit(f)
	}
	return 0
}

// Random returns a field, each with the same probability. The hash must not be empty.
func (h *Hash) Random() Field {
	if h.table != nil {
		return decodeField(h.table.fields.Random())
	}
	f, _ := h.packed.field(h.packed.Seek(rand.IntN(h.Len()) * h.packed.stride))
	return f
}

// Draws is an endless iterator over random fields of a hash that is not empty. Unlike Random, it
// takes constant time for each even if the hash is packed.
func (h *Hash) Draws(yield func(Field) bool) {
	if h.table != nil {
		for {
			if !yield(h.Random()) {
				return
			}
		}
	}
	cursors := make([]int, 0, 128)
	for at := h.packed.First(); at != h.packed.End(); at = h.packed.Skip(at, h.packed.stride) {
		cursors = append(cursors, at)
	}
	for {
		if f, _ := h.packed.field(cursors[rand.IntN(len(cursors))]); !yield(f) {
			return
		}
	}
}

// Sample iterates over count distinct random fields, or all if there are no more.
func (h *Hash) Sample(count int) iter.Seq[Field] {
	return func(yield func(Field) bool) { h.sample(count, yield) }
}

func (h *Hash) sample(wanted int, yield func(Field) bool) {
	if h.table != nil {
		for name, stored := range h.table.fields.Sample(wanted) {
			if !yield(decodeField(name, stored)) {
				return
			}
		}
		return
	}
	left := h.Len()
	for f := range h.All {
		if rand.IntN(left) < wanted {
			if wanted--; !yield(f) || wanted == 0 {
				return
			}
		}
		left--
	}
}
