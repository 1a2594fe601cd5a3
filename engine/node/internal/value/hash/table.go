package hash

import (
	"encoding/binary"

	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/dict"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

const (
	// tableBytes is the size of a table itself.
	tableBytes = 40

	// timedBit makes the last byte of a deadline, which is little-endian, differ from zero.
	timedBit = 1 << 63
)

// A table is a large hash. In the dict each value is followed by a zero byte, or by its deadline
// with timedBit set. Each deadline also has an alarm in the schedule.
type table struct {
	fields   *dict.Dict
	schedule schedule
}

var _ store.Expiring = (*table)(nil)

func newTable() *table { return &table{fields: dict.New()} }

// decode splits what the dict holds for a field.
func decode(stored []byte) (value []byte, deadline int64) {
	if stored[len(stored)-1] == 0 {
		return stored[:len(stored)-1], NoDeadline
	}
	end := len(stored) - 8
	return stored[:end], int64(binary.LittleEndian.Uint64(stored[end:]) &^ timedBit)
}

func decodeField(name, stored []byte) Field {
	value, deadline := decode(stored)
	return Field{listpack.Text(name), listpack.Text(value), deadline}
}

func (t *table) get(name []byte) (value []byte, deadline int64, ok bool) {
	stored, ok := t.fields.Get(name)
	if ok {
		value, deadline = decode(stored)
	}
	return value, deadline, ok
}

func (t *table) set(name, value []byte, deadline int64) (added bool) {
	if deadline == KeepDeadline {
		if deadline = NoDeadline; t.NextExpiry() != NoDeadline {
			_, deadline, _ = t.get(name)
		}
	}
	suffix := make([]byte, 1, 8)
	if deadline != NoDeadline {
		suffix = binary.LittleEndian.AppendUint64(suffix[:0], uint64(deadline)|timedBit)
	}
	room, old, added := t.fields.Put(name, len(value)+len(suffix))
	var before int64
	if !added {
		_, before = decode(old)
	}
	copy(room[copy(room, value):], suffix)
	t.reschedule(name, before, deadline)
	return added
}

func (t *table) delete(name []byte) bool {
	stored, ok := t.fields.Delete(name)
	if ok {
		_, deadline := decode(stored)
		t.reschedule(name, deadline, NoDeadline)
	}
	return ok
}

func (t *table) reschedule(name []byte, before, after int64) {
	if before == after {
		return
	}
	locator := t.fields.Locator(name)
	if before != NoDeadline {
		t.schedule.remove(alarm{before, locator})
	}
	if after != NoDeadline {
		t.schedule.add(alarm{after, locator})
	}
}

// nameOf returns the field for which an alarm was set.
func (t *table) nameOf(a alarm) []byte {
	for name, stored := range t.fields.Near(a.locator) {
		if _, deadline := decode(stored); deadline == a.deadline {
			return name
		}
	}
	panic("hash: an alarm without a field")
}

func (t *table) Size() int { return tableBytes + t.fields.Size() + t.schedule.size() }

func (t *table) Clone() store.Object { return &table{t.fields.Clone(), t.schedule.clone()} }

func (t *table) NextExpiry() int64 { return t.schedule.earliest().deadline }

func (t *table) Reap(now int64, limit int, expired func(name []byte)) (empty bool) {
	for range limit {
		a := t.schedule.earliest()
		if a.deadline == NoDeadline || a.deadline >= now {
			break
		}
		name := t.nameOf(a)
		t.delete(name)
		expired(name)
	}
	return t.fields.Len() == 0
}

// Prefetch implements [store.Indexed].
func (t *table) Prefetch(names [][]byte) { t.fields.Prefetch(names) }
