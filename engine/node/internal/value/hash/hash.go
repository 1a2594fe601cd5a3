// Package hash implements the hash type: fields with values and, optionally, deadlines.
//
// A hash has one of three shapes, and never returns to an earlier one:
//
//   - a listpack of names and values, in its key's record;
//   - once a deadline is asked for, a listpack with deadlines, held as an object so that the
//     store can reap it (packed.go);
//   - beyond its [Limits], a table (table.go).
//
// [Hash] hides which. The store removes fields that are due before it hands out an entry, so
// nothing here reads a clock.
package hash

import (
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

// Deadlines are in Unix milliseconds, but for these two.
const (
	// NoDeadline is that of a field that does not expire.
	NoDeadline = 0
	// KeepDeadline tells [Hash.Set] to leave the field's deadline as it is.
	KeepDeadline = -1
)

// maxPackedBytes bounds a listpack whatever the limits say, well short of what its header can count.
const maxPackedBytes = 1 << 30

// Limits say how large a hash may be and stay packed.
type Limits struct {
	Fields int // hash-max-listpack-entries
	Bytes  int // hash-max-listpack-value, for each name and each value
}

// A Field is one field of a hash. Its name and value are valid until the hash is written.
type Field struct {
	Name, Value listpack.Element
	Deadline    int64
}

// A Hash is one command's view of a key that holds a hash or nothing. Writes must be followed by
// [Hash.Save]. It may use the worker's scratch buffer, so a command has one open at a time.
type Hash struct {
	entry  *store.Entry
	limits Limits

	table  *table // nil while the hash is packed
	packed packed
	// inRecord means that packed is still the record's bytes, which can be overwritten but not resized.
	inRecord bool
}

// Open returns the hash at entry, which is empty if the key does not exist.
func Open(entry *store.Entry, limits Limits) Hash {
	var h Hash
	switch object := entry.Object(); {
	case object != nil:
		h = View(store.Value{Object: object})
	case entry.Exists():
		h.packed, h.inRecord = packed{entry.Bytes(), plainStride}, true
	default:
		h.packed = packed{listpack.New(entry.Scratch()), plainStride}
	}
	h.entry, h.limits = entry, limits
	return h
}

// Encoding returns the name that OBJECT ENCODING gives to the hash at entry.
func Encoding(entry *store.Entry) string {
	switch entry.Object().(type) {
	case *table:
		return "hashtable"
	case *timedPack:
		return "listpackex"
	}
	return "listpack"
}

// Save stores what was written. It deletes the key if no field is left.
func (h *Hash) Save() {
	switch {
	case h.Len() == 0:
		h.entry.Delete()
	case h.table != nil:
		if h.entry.Object() != store.Object(h.table) {
			h.entry.SetObject(store.Hash, h.table)
		}
		h.entry.Sync()
	case h.packed.isTimed():
		if object, ok := h.entry.Object().(*timedPack); ok {
			object.keep(h.packed)
			h.entry.Sync()
		} else {
			h.entry.SetObject(store.Hash, &timedPack{h.packed})
		}
	case !h.inRecord:
		h.entry.SetBytes(store.Hash, store.Plain, h.packed.Listpack)
	}
}

// Len returns the number of fields.
func (h *Hash) Len() int {
	if h.table != nil {
		return h.table.fields.Len()
	}
	return h.packed.len()
}

// Get returns a field's value and deadline.
func (h *Hash) Get(name []byte) (value listpack.Element, deadline int64, ok bool) {
	if h.table != nil {
		text, deadline, ok := h.table.get(name)
		return listpack.Text(text), deadline, ok
	}
	at, ok := h.packed.find(name)
	if !ok {
		return listpack.Text(nil), NoDeadline, false
	}
	value, at = h.packed.Read(h.packed.Next(at))
	return value, h.packed.deadline(at), true
}

// Has reports whether a field exists.
func (h *Hash) Has(name []byte) bool {
	_, _, ok := h.Get(name)
	return ok
}

// Expect announces that so many fields are about to be set. If they alone pass the limit the hash
// becomes a table at once, as in Redis, even if they turn out to repeat one name.
func (h *Hash) Expect(fields int) {
	if fields > h.limits.Fields {
		h.unpack()
	}
}

// ExpectDeadlines makes the hash able to hold deadlines. Setting one does so too, but Redis changes
// the encoding as soon as a command might.
func (h *Hash) ExpectDeadlines() {
	if h.table == nil && !h.packed.isTimed() {
		h.packed, h.inRecord = h.packed.withDeadlines(), false
	}
}

// Set gives a field a value and a deadline, and reports whether the field is new. The name and
// value must not point into the hash.
func (h *Hash) Set(name, value []byte, deadline int64) (added bool) {
	if max(len(name), len(value)) > h.limits.Bytes || len(h.packed.Listpack)+len(name)+len(value) > maxPackedBytes {
		h.unpack()
	}
	if h.table != nil {
		return h.table.set(name, value, deadline)
	}
	if deadline > 0 {
		h.ExpectDeadlines()
	}
	at, found := h.packed.find(name)
	if found {
		h.overwrite(h.packed.Next(at), listpack.Text(value))
	} else {
		h.edit().append(listpack.Text(name), listpack.Text(value))
	}
	if deadline != KeepDeadline && h.packed.isTimed() {
		h.packed.setDeadline(at, deadline)
	}
	if h.packed.len() > h.limits.Fields {
		h.unpack()
	}
	return !found
}

// SetDeadline changes the deadline of a field, if it exists.
func (h *Hash) SetDeadline(name []byte, deadline int64) {
	if h.table != nil {
		if value, _, ok := h.table.get(name); ok {
			h.table.set(name, value, deadline)
		}
		return
	}
	h.ExpectDeadlines()
	if at, found := h.packed.find(name); found {
		h.packed.setDeadline(at, deadline)
	}
}

// Delete removes a field, and reports whether it existed.
func (h *Hash) Delete(name []byte) bool {
	if h.table != nil {
		return h.table.delete(name)
	}
	at, found := h.packed.find(name)
	if found {
		h.edit().delete(at)
	}
	return found
}

// overwrite replaces one element of the listpack, in the record itself if the size stays.
func (h *Hash) overwrite(at int, e listpack.Element) {
	if e.Size() != h.packed.Next(at)-at {
		h.edit()
	}
	h.packed.Listpack = h.packed.Replace(at, e)
}

// edit returns the listpack, moved to where it can change size. Cursors stay valid.
func (h *Hash) edit() *packed {
	if h.inRecord {
		h.packed.Listpack, h.inRecord = h.entry.Scratch(), false
	}
	return &h.packed
}

// unpack makes the hash a table.
func (h *Hash) unpack() {
	if h.table != nil {
		return
	}
	t := newTable()
	var name, value [listpack.MaxIntLen]byte
	for f := range h.All {
		t.set(f.Name.Bytes(name[:]), f.Value.Bytes(value[:]), f.Deadline)
	}
	h.table, h.packed = t, packed{}
}
