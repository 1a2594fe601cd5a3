package store

// A Value is what a key holds, apart from any key: either Bytes or an Object.
type Value struct {
	Type   Type
	Form   Form
	Bytes  []byte
	Object Object
}

// Value returns an existing key's value, in place.
func (e *Entry) Value() Value {
	r := e.current()
	if r.form() == handle {
		return Value{Type: r.typ(), Object: e.Object()}
	}
	return Value{Type: r.typ(), Form: r.form(), Bytes: r.value()}
}

// SetValue stores v with a deadline, or zero for none. It copies Bytes, and takes over an Object.
func (e *Entry) SetValue(v Value, deadline int64) {
	if v.Object != nil {
		v.Form, v.Bytes = handle, make([]byte, handleBytes)
	}
	e.write(&shape{typ: v.Type, form: v.Form, deadline: deadline, valueBytes: len(v.Bytes)}, v.Bytes, v.Object)
}

// CountMemberDeadlines returns how many of a database's collections have a member with a deadline.
// The worker must hold everything.
func (w *Worker) CountMemberDeadlines(db int) (collections int) {
	d := w.store.databases[db].Load()
	for slot := range d.occupiedSlots {
		if objects := d.tables[slot].objects; objects != nil {
			collections += objects.timed
		}
	}
	return collections
}

// HasMemberDeadlines reports whether any database has such a collection.
func (w *Worker) HasMemberDeadlines() bool {
	for db := range w.store.databases {
		if w.CountMemberDeadlines(db) > 0 {
			return true
		}
	}
	return false
}
