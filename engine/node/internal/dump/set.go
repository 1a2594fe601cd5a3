package dump

import (
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/set"
	"github.com/kithdb/kith/internal/rdb"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

func writeSet(w output, v store.Value) {
	switch {
	case v.Form == store.Intset:
		w.whole(rdb.TypeSetIntset, v.Bytes)
	case v.Object == nil && w.Version() >= rdb.Redis72 && portable(v.Bytes):
		w.whole(rdb.TypeSetListpack, v.Bytes)
	default:
		s := set.View(v)
		w.begin(rdb.TypeSet)
		w.Length(uint64(s.Len()))
		for member := range s.All {
			w.Element(member)
		}
	}
}

func (d *Decoder) newSet() set.Set {
	return set.Build(d.buildBuffer(), set.Limits{
		Integers: d.settings.SetMaxIntsetEntries, Members: d.settings.SetMaxListpackEntries, Bytes: d.settings.SetMaxListpackValue,
	})
}

func (d *Decoder) addMember(s *set.Set, member []byte) {
	if !s.Add(member) {
		d.Failf("a set repeats the member %q", excerpt(member))
	}
}

func (d *Decoder) readSet() (store.Value, int) {
	s, count := d.newSet(), d.Length()
	for i := range d.Times(count) {
		reserve(s.Value, i, count)
		d.name = d.String(d.name)
		d.addMember(&s, d.name)
	}
	return s.Value(), s.Len()
}

func (d *Decoder) readIntset() (store.Value, int) {
	d.input = d.Intset(d.input)
	v := store.Value{Type: store.Set, Form: store.Intset, Bytes: d.input}
	if s := set.View(v); s.Len() <= d.settings.SetMaxIntsetEntries && len(v.Bytes) <= maxAdoptedBytes {
		return v, s.Len()
	}
	return d.rebuildSet(v)
}

func (d *Decoder) unpackSet(lp listpack.Listpack) (store.Value, int) {
	v := store.Value{Type: store.Set, Bytes: lp}
	if d.adoptable(lp, lp.Len(), layout{1, d.settings.SetMaxListpackEntries, 1, d.settings.SetMaxListpackValue}) {
		return v, lp.Len()
	}
	return d.rebuildSet(v)
}

func (d *Decoder) rebuildSet(packed store.Value) (store.Value, int) {
	from, s := set.View(packed), d.newSet()
	for member := range from.All {
		d.name = member.AppendTo(d.name[:0])
		d.addMember(&s, d.name)
	}
	return s.Value(), s.Len()
}
