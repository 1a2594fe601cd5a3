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

// HasMemberDeadlines reports whether a member of any collection has a deadline. The worker must
// hold everything.
func (w *Worker) HasMemberDeadlines() bool {
	for db := range w.store.databases {
		d := w.store.databases[db].Load()
		for slot := range d.occupiedSlots {
			if objects := d.tables[slot].objects; objects != nil && objects.timed > 0 {
				return true
			}
		}
	}
	return false
}
