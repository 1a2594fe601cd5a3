package dump

import (
	"math"

	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/hash"
	"github.com/kithdb/kith/internal/rdb"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

const (
	// The elements that a field takes in a listpack.
	plainFields, timedFields = 2, 3

	// lastRedisDeadline is in the year 10889. Redis refuses a file with a later one, though Valkey
	// and Kith accept it from a client, so Redis's format gets this one in its place.
	lastRedisDeadline = 1<<48 - 1
	valkeyNoDeadline  = -1
)

// earliestDeadline returns that of v's fields, or zero.
func earliestDeadline(v store.Value) int64 {
	if object, ok := v.Object.(store.Expiring); ok {
		return object.NextExpiry()
	}
	return hash.NoDeadline
}

func writeHash(w output, v store.Value) error {
	h, earliest := hash.View(v), earliestDeadline(v)
	switch {
	case v.Object == nil && portable(v.Bytes):
		w.whole(rdb.TypeHashListpack, v.Bytes)
		return nil
	case earliest != hash.NoDeadline && w.Version() == rdb.Redis74 && suitsRedisPacked(&h):
		w.begin(rdb.TypeHashTimedListpack)
		w.Time(earliest)
		w.String(h.Listpack())
		return nil
	}
	fields, err := beginFields(w, earliest)
	if err != nil {
		return err
	}
	w.Length(uint64(h.Len()))
	for f := range h.All {
		fields.write(f)
	}
	return nil
}

func suitsRedisPacked(h *hash.Hash) bool {
	if h.Listpack() == nil || !portable(h.Listpack()) {
		return false
	}
	for f := range h.All {
		if f.Deadline > lastRedisDeadline {
			return false
		}
	}
	return true
}

// A fieldWriter writes a hash one field at a time.
type fieldWriter struct {
	*rdb.Writer
	typ      rdb.Type
	earliest int64
}

// beginFields writes what precedes the count of fields.
func beginFields(w output, earliest int64) (fieldWriter, error) {
	fields := fieldWriter{Writer: w.Writer, earliest: min(earliest, lastRedisDeadline)}
	switch {
	case earliest == hash.NoDeadline:
		fields.typ = rdb.TypeHash
	case w.Version() == rdb.Valkey9:
		fields.typ = rdb.TypeHashTimedValkey
	case w.Version() == rdb.Redis74:
		fields.typ = rdb.TypeHashTimed
	default:
		return fields, ErrFieldExpiry
	}
	if w.begin(fields.typ); fields.typ == rdb.TypeHashTimed {
		w.Time(fields.earliest)
	}
	return fields, nil
}

func (w fieldWriter) write(f hash.Field) {
	switch {
	case w.typ == rdb.TypeHashTimed && f.Deadline == hash.NoDeadline:
		w.Length(0)
	case w.typ == rdb.TypeHashTimed:
		w.Length(uint64(min(f.Deadline, lastRedisDeadline) - w.earliest + 1))
	}
	w.Element(f.Name)
	w.Element(f.Value)
	switch {
	case w.typ == rdb.TypeHashTimedValkey && f.Deadline == hash.NoDeadline:
		w.Time(valkeyNoDeadline)
	case w.typ == rdb.TypeHashTimedValkey:
		w.Time(f.Deadline)
	}
}

func (d *Decoder) newHash(fields uint64) hash.Hash {
	h := hash.Build(d.buildBuffer(), hash.Limits{Fields: d.settings.HashMaxListpackEntries, Bytes: d.settings.HashMaxListpackValue})
	h.Expect(int(min(fields, math.MaxInt)))
	return h
}

// addField adds d.name with the value d.text.
func (d *Decoder) addField(h *hash.Hash, deadline int64) {
	if deadline < 0 {
		d.Failf("the deadline of the field %q is out of range", excerpt(d.name))
	} else if !h.Set(d.name, d.text, deadline) {
		d.Failf("a hash repeats the field %q", excerpt(d.name))
	}
}

func (d *Decoder) readHash(t rdb.Type) (store.Value, int) {
	var earliest int64
	if t == rdb.TypeHashTimed {
		earliest = d.Time()
	}
	count := d.Length()
	h := d.newHash(count)
	for i := range d.Times(count) {
		reserve(h.Value, i, count)
		var deadline int64
		if t == rdb.TypeHashTimed {
			if later := int64(d.Length()); later != 0 {
				deadline = given(earliest + later - 1)
			}
		}
		d.name, d.text = d.String(d.name), d.String(d.text)
		if t == rdb.TypeHashTimedValkey {
			if at := d.Time(); at != valkeyNoDeadline {
				deadline = given(at)
			}
		}
		d.addField(&h, deadline)
	}
	return h.Value(), h.Len()
}

// given keeps a deadline at the very start of 1970 from being taken for none.
func given(deadline int64) int64 {
	if deadline == hash.NoDeadline {
		return 1
	}
	return deadline
}

func (d *Decoder) unpackHash(lp listpack.Listpack, stride int) (store.Value, int) {
	count := d.groups(lp, stride)
	if stride == timedFields {
		d.checkDeadlines(lp, count)
	}
	if d.adoptable(lp, count, layout{stride, d.settings.HashMaxListpackEntries, plainFields, d.settings.HashMaxListpackValue}) {
		if stride == timedFields {
			return hash.Timed(lp), count
		}
		return store.Value{Type: store.Hash, Bytes: lp}, count
	}
	h, at := d.newHash(uint64(count)), lp.First()
	for range d.Times(uint64(count)) {
		var deadline int64
		d.name, d.text = lp.Get(at).AppendTo(d.name[:0]), lp.Get(lp.Next(at)).AppendTo(d.text[:0])
		if stride == timedFields {
			deadline, _ = lp.Get(lp.Skip(at, plainFields)).Int()
		}
		d.addField(&h, deadline)
		at = lp.Skip(at, stride)
	}
	return h.Value(), h.Len()
}

// checkDeadlines makes sure that packed fields come earliest first, and those without a deadline last.
func (d *Decoder) checkDeadlines(lp listpack.Listpack, count int) {
	at, previous := lp.First(), uint64(0)
	for range count {
		var e listpack.Element
		e, at = lp.Read(lp.Skip(at, plainFields))
		deadline, isInt := e.Int()
		place := uint64(deadline) - 1 // No deadline wraps round to the last.
		if !isInt || deadline < 0 || place < previous {
			d.Failf("a hash has a deadline that is not a time, or is out of order")
			return
		}
		previous = place
	}
}
