// Package set implements the set type: distinct strings in no order.
//
// A small set lives in its key's record, as an intset while every member is an integer and else as
// a listpack. Beyond its [Limits] it becomes a table. [Set] hides which, and changes from one to
// another when Redis does, so that OBJECT ENCODING gives the same answers.
package set

import (
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/dict"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

// maxPackedBytes bounds a packed set whatever the limits say, well short of what its header can count.
const maxPackedBytes = 1 << 30

// Limits say how large a set may be and stay packed.
type Limits struct {
	Integers int // set-max-intset-entries
	Members  int // set-max-listpack-entries
	Bytes    int // set-max-listpack-value, for each member
}

// A Member is valid until its set is written.
type Member = listpack.Element

// A table is a large set: the keys of a dict.
type table struct{ *dict.Dict }

func (t table) Clone() store.Object { return table{t.Dict.Clone()} }

// A Set is one command's view of a key that holds a set or nothing. Writes must be followed by
// [Set.Save], before the command writes any other packed value: they share a scratch buffer.
type Set struct {
	entry  *store.Entry
	limits Limits

	// One of these holds the members. A set that does not exist yet has none.
	ints  intset
	pack  listpack.Listpack
	table *dict.Dict

	inRecord bool // ints or pack is still the record's bytes
}

// Open returns the set at entry, which is empty if the key does not exist.
func Open(entry *store.Entry, limits Limits) Set {
	s := Set{entry: entry, limits: limits}
	switch object := entry.Object(); {
	case object != nil:
		s.table = object.(table).Dict
	case entry.Form() == store.Intset:
		s.ints, s.inRecord = entry.Bytes(), true
	case entry.Exists():
		s.pack, s.inRecord = entry.Bytes(), true
	}
	return s
}

// New returns an empty set that, once saved, replaces the value at entry, whatever its type. Until
// then that value can still be read.
func New(entry *store.Entry, limits Limits) Set { return Set{entry: entry, limits: limits} }

// Encoding returns the name that OBJECT ENCODING gives to the set at entry.
func Encoding(entry *store.Entry) string {
	switch {
	case entry.Object() != nil:
		return "hashtable"
	case entry.Form() == store.Intset:
		return "intset"
	}
	return "listpack"
}

// Save stores what was written. It deletes the key if no member is left.
func (s *Set) Save() {
	switch {
	case s.inRecord:
	case s.Len() == 0:
		s.entry.Delete()
	case s.ints != nil:
		s.entry.SetBytes(store.Set, store.Intset, s.ints)
	case s.pack != nil:
		s.entry.SetBytes(store.Set, store.Plain, s.pack)
	case s.entry.Object() == store.Object(table{s.table}):
		s.entry.Sync()
	default:
		s.entry.SetObject(store.Set, table{s.table})
	}
}

// Len returns the number of members.
func (s *Set) Len() int {
	switch {
	case s.table != nil:
		return s.table.Len()
	case s.ints != nil:
		return s.ints.len()
	case s.pack != nil:
		return s.pack.Len()
	}
	return 0
}

// Has reports whether member is in the set.
func (s *Set) Has(member []byte) bool {
	if s.table != nil {
		return s.table.Has(member)
	}
	_, found := s.find(member)
	return found
}

// find returns the index of member in an intset, or its cursor in a listpack.
func (s *Set) find(member []byte) (at int, found bool) {
	if s.pack != nil {
		return s.pack.Find(s.pack.First(), member, 1)
	}
	if n, isInt := listpack.Text(member).Int(); isInt && s.ints != nil {
		return s.ints.search(n)
	}
	return 0, false
}

// Expect announces the members that are about to be added. If they alone pass the limit the set
// changes its encoding at once, as in Redis, even if they turn out to be repeats.
func (s *Set) Expect(members [][]byte) {
	if s.isNew() {
		if _, isInt := listpack.Text(members[0]).Int(); isInt && len(members) <= s.limits.Integers {
			s.ints = newIntset(s.buffer())
		} else {
			s.pack = listpack.New(s.buffer())
		}
	}
	if s.ints != nil && len(members) > s.limits.Integers || s.pack != nil && len(members) > s.limits.Members {
		s.unpack()
	}
}

// Add adds member, which must not point into the set, and reports whether it is new.
func (s *Set) Add(member []byte) bool {
	if s.table != nil {
		_, added := s.table.Add(member, nil)
		return added
	}
	if s.Has(member) {
		return false
	}
	s.insert(listpack.Text(member))
	return true
}

// Remove removes member, and reports whether it was there.
func (s *Set) Remove(member []byte) bool {
	if s.table != nil {
		_, found := s.table.Delete(member)
		return found
	}
	at, found := s.find(member)
	if found {
		s.deleteAt(at)
	}
	return found
}

// deleteAt removes the member at an index of the intset or a cursor of the listpack.
func (s *Set) deleteAt(at int) {
	if s.edit(); s.ints != nil {
		s.ints = s.ints.delete(at)
	} else {
		s.pack = s.pack.Delete(at, 1)
	}
}

// insert adds a member that is absent.
func (s *Set) insert(m Member) {
	if s.isNew() {
		s.ints = newIntset(s.buffer())
	}
	if n, isInt := m.Int(); isInt && s.ints != nil {
		s.edit()
		at, _ := s.ints.search(n)
		if s.ints = s.ints.insert(at, n); s.ints.len() > s.limits.Integers || len(s.ints) > maxPackedBytes {
			s.unpack()
		}
		return
	}
	var digits [listpack.MaxIntLen]byte
	text := m.Bytes(digits[:])
	switch {
	case s.table != nil || !s.fitsListpack(text):
		s.unpack()
		s.table.Add(text, nil)
	case s.ints != nil:
		s.intsetToListpack()
		s.pack = s.pack.Append(m)
	default:
		s.edit()
		s.pack = s.pack.Append(m)
	}
}

// has is Has for a member of another set.
func (s *Set) has(m Member) bool {
	if s.ints != nil {
		n, found := m.Int()
		if found {
			_, found = s.ints.search(n)
		}
		return found
	}
	var digits [listpack.MaxIntLen]byte
	return s.Has(m.Bytes(digits[:]))
}
