package store

import "github.com/kithdb/kith/engine/node/internal/store/arena"

// An Entry is a command's hold on one key, which need not exist. It is valid until the command ends.
// Two entries for the same key see each other's changes.
type Entry struct {
	worker *Worker
	db     int
	key    Key

	version uint64 // The worker's, when the fields below were looked up.
	table   *table
	cell    cell
	record  record // nil if the key does not exist.

	created bool
	// What has expired but must stay is hidden: the whole key, or members, by a copy that lacks them.
	hidden bool
	masked Object
}

// Key returns the key's name and slot.
func (e *Entry) Key() Key { return e.key }

// DB returns the number of the key's database.
func (e *Entry) DB() int { return e.db }

// Exists reports whether the key holds a value.
func (e *Entry) Exists() bool { return e.current() != nil }

// TakeCreated reports whether the key has been created through this entry since the last call.
func (e *Entry) TakeCreated() bool {
	created := e.created
	e.created = false
	return created
}

// Type returns the value's type, or None.
func (e *Entry) Type() Type {
	if r := e.current(); r != nil {
		return r.typ()
	}
	return None
}

// Form returns how the value's Bytes are packed.
func (e *Entry) Form() Form {
	if r := e.current(); r != nil && r.form() != handle {
		return r.form()
	}
	return Plain
}

// Bytes returns a string or a packed collection, in place, or nil if the key is missing or holds an
// Object. They may be edited, and are valid until the key is next set, resized, timed or deleted.
func (e *Entry) Bytes() []byte {
	if r := e.current(); r != nil && r.form() != handle {
		return r.value()
	}
	return nil
}

// Object returns a large collection, or nil if the key is missing or holds Bytes.
func (e *Entry) Object() Object {
	if e.masked != nil {
		return e.masked
	}
	if r := e.current(); r != nil && r.form() == handle {
		return e.index().held(r).Object
	}
	return nil
}

// Deadline returns when the key expires, in Unix milliseconds, or zero if it does not.
func (e *Entry) Deadline() int64 {
	if r := e.current(); r != nil {
		return r.deadline()
	}
	return 0
}

// Footprint returns the bytes that an existing key costs: its cell, its record and its Object.
func (e *Entry) Footprint() int {
	_, _, end := e.current().bounds()
	size := 8 + arena.Round(end)
	if object := e.Object(); object != nil {
		size += object.Size()
	}
	return size
}

// Scratch returns a copy of Bytes with room to grow, to edit and pass to SetBytes. It lies in the
// worker's one scratch buffer, so it is valid only until the next call of Scratch on any entry.
func (e *Entry) Scratch() []byte { return append(e.worker.scratch[:0], e.Bytes()...) }

// SetBytes stores a copy of value, creating the key if need be, and keeps its deadline.
func (e *Entry) SetBytes(t Type, f Form, value []byte) { e.Replace(t, f, value, e.Deadline()) }

// Replace is SetBytes with a new deadline, or zero for none.
func (e *Entry) Replace(t Type, f Form, value []byte, deadline int64) {
	e.write(&shape{typ: t, form: f, deadline: deadline, valueBytes: len(value)}, value, nil)
}

// Resize makes the value an Edited string of this length, and returns its Bytes. It keeps the start
// of the old string, pads with zeros, and takes amortized constant time for each byte added.
func (e *Entry) Resize(length int) []byte {
	kept := e.Bytes()
	kept = kept[:min(len(kept), length)]
	e.write(&shape{typ: String, form: Edited, deadline: e.Deadline(), valueBytes: length}, kept, nil)
	value := e.record.value()
	clear(value[len(kept):])
	return value
}

// SetObject stores object, creating the key if need be, and keeps its deadline.
func (e *Entry) SetObject(t Type, object Object) {
	var room [handleBytes]byte
	e.write(&shape{typ: t, form: handle, deadline: e.Deadline(), valueBytes: handleBytes}, room[:], object)
}

// SetDeadline makes an existing key expire after a time in Unix milliseconds, or never if it is zero.
// For a time that is not in the future, Delete it instead.
func (e *Entry) SetDeadline(deadline int64) {
	r := e.current()
	value := r.value()
	e.write(&shape{typ: r.typ(), form: r.form(), deadline: deadline, valueBytes: len(value)}, value, e.Object())
}

// CopyFrom gives the key the value and deadline of source, which exists.
func (e *Entry) CopyFrom(source *Entry) {
	object := source.Object()
	if object != nil {
		object = object.Clone()
	}
	e.take(source, object)
}

// MoveFrom gives the key the value, deadline and usage of source, another key, and deletes that.
func (e *Entry) MoveFrom(source *Entry) {
	e.take(source, source.Object())
	e.current().setUsage(source.current().usage())
	source.Delete()
}

func (e *Entry) take(source *Entry, object Object) {
	r := source.current()
	value := r.value()
	e.write(&shape{typ: r.typ(), form: r.form(), deadline: r.deadline(), valueBytes: len(value)}, value, object)
}

// Delete removes the key, and reports whether it existed.
func (e *Entry) Delete() bool {
	e.preserve()
	r := e.current()
	if r == nil {
		return false
	}
	x := e.index()
	x.release(r)
	x.countDeadline(r.deadline(), 0)
	x.remove(e.key.hash(), refOf(e.cell))
	x.heap().Free(refOf(e.cell))
	if x.keys.Add(-1) == 0 {
		x.store.databases[e.db].Load().setOccupied(x.slot, false)
	}
	e.moved(0, nil)
	return true
}

// Sync takes note of changes made inside the key's Object: its size, and its members' deadlines.
func (e *Entry) Sync() {
	if r := e.current(); r != nil && r.form() == handle {
		held := e.index().held(r)
		if size := held.Size(); size != held.counted {
			e.worker.store.objectBytes.Add(int64(size - held.counted))
			held.counted = size
		}
		if object, ok := held.Object.(Expiring); ok && (held.timed || object.NextExpiry() != 0) {
			e.table.objects.setTimed(held, object.NextExpiry() != 0)
			e.retime()
		}
	}
}

func (e *Entry) index() index { return index{e.table, e.worker.store, e.key.Slot} }

// current returns the record, looking it up again if any record may have moved.
func (e *Entry) current() record {
	if e.version != e.worker.version {
		e.lookUp()
	}
	return e.record
}

func (e *Entry) lookUp() {
	s := e.worker.store
	e.version = e.worker.version
	d := s.databases[e.db].Load()
	if d == nil || e.hidden {
		e.table, e.cell, e.record = nil, 0, nil
		return
	}
	x := s.index(d, int(e.key.Slot))
	e.table = x.table
	e.cell, e.record = x.find(&e.key)
}

func (e *Entry) moved(c cell, r record) {
	e.worker.version++
	e.version, e.cell, e.record = e.worker.version, c, r
}

// write gives the record a new shape, with a value that starts with content. content may lie in the old record.
func (e *Entry) write(s *shape, content []byte, object Object) {
	e.preserve()
	s.keyBytes = len(e.key.Name)
	keyAt := s.keyOffset()
	valueAt := keyAt + s.keyBytes
	size := valueAt + s.valueBytes

	fits := false
	if old := e.current(); old != nil {
		oldKeyAt, _, oldSize := old.bounds()
		fits = keyAt == oldKeyAt && (size == oldSize || arena.Round(size) == arena.Round(oldSize))
	}
	if fits {
		e.retire(s.deadline)
		e.record.setShape(s)
		copy(e.record[valueAt:], content)
	} else {
		e.rewrite(s, size, content)
	}

	if object != nil {
		handle := e.index().hold(object)
		copy(e.record[valueAt:], handle[:])
		e.Sync()
	}
	if s.deadline != 0 || e.cell&timed != 0 {
		e.retime()
	}
}

// retire lets go of what the present record holds, ahead of one with this deadline.
func (e *Entry) retire(deadline int64) {
	x := e.index()
	x.release(e.record)
	x.countDeadline(e.record.deadline(), deadline)
}

// rewrite allocates before it changes anything, so that running out of memory loses nothing.
func (e *Entry) rewrite(s *shape, size int, content []byte) {
	d := e.worker.store.database(e.db)
	e.table = &d.tables[e.key.Slot]
	x := e.index()
	ref := x.heap().Alloc(size)
	r, c := x.record(ref), cell(ref)|x.store.saved
	r.setShape(s)
	copy(r.key(), e.key.Name)
	copy(r.value(), content)

	if old := refOf(e.cell); e.record != nil {
		r.setUsage(e.record.usage())
		e.retire(s.deadline)
		x.replace(e.key.hash(), old, c)
		x.heap().Free(old)
	} else {
		e.created = true
		r.setUsage(e.worker.newUsage())
		x.insert(e.key.hash(), c)
		x.countDeadline(0, s.deadline)
		if x.keys.Add(1) == 1 {
			d.setOccupied(x.slot, true)
		}
	}
	e.moved(c, r)
}

// retime makes the cell's timed flag, and the deadlines that the sweeper goes by, agree with the record.
func (e *Entry) retime() {
	x, c := e.index(), e.cell&^timed
	if deadline := x.nextExpiry(e.record); deadline != 0 {
		c |= timed
		x.noteDeadline(deadline)
	}
	if c != e.cell {
		x.replace(e.key.hash(), refOf(c), c)
		e.moved(c, e.record)
	}
}

func (x index) countDeadline(before, after int64) {
	switch {
	case before == 0 && after != 0:
		x.expiring.Add(1)
	case before != 0 && after == 0:
		x.expiring.Add(-1)
	}
}
