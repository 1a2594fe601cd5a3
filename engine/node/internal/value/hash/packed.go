package hash

import (
	"slices"

	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

// The elements that a field takes in a listpack.
const (
	plainStride = 2 // name and value, in the order of insertion
	timedStride = 3 // name, value and deadline, earliest first and those without one last
)

// A packed is a small hash, in either of the layouts that Redis writes to RDB files.
type packed struct {
	listpack.Listpack
	stride int
}

func (p *packed) isTimed() bool { return p.stride == timedStride }

func (p *packed) len() int { return p.Len() / p.stride }

// find returns the cursor of a field, or else that which append would give it.
func (p *packed) find(name []byte) (at int, found bool) { return p.Find(p.First(), name, p.stride) }

// field returns the field at a cursor, and the cursor of the next.
func (p *packed) field(at int) (f Field, next int) {
	f.Name, next = p.Read(at)
	f.Value, next = p.Read(next)
	if p.isTimed() {
		f.Deadline, next = p.deadline(next), p.Next(next)
	}
	return f, next
}

// deadline reads the deadline at the cursor after a value.
func (p *packed) deadline(at int) int64 {
	if !p.isTimed() {
		return NoDeadline
	}
	deadline, _ := p.Get(at).Int()
	return deadline
}

// append adds a field without a deadline.
func (p *packed) append(name, value listpack.Element) {
	elements := [...]listpack.Element{name, value, listpack.Int(NoDeadline)}
	p.Listpack = p.Append(elements[:p.stride]...)
}

func (p *packed) delete(at int) { p.Listpack = p.Delete(at, p.stride) }

// withDeadlines returns a copy of a plain listpack in the timed layout.
func (p *packed) withDeadlines() packed {
	size := len(p.Listpack) + p.len()*listpack.Int(NoDeadline).Size()
	timed := packed{listpack.New(slices.Grow([]byte(nil), size)), timedStride}
	for at := p.First(); at != p.End(); {
		var f Field
		f, at = p.field(at)
		timed.append(f.Name, f.Value)
	}
	return timed
}

// setDeadline moves the field at a cursor to the place for its new deadline.
func (p *packed) setDeadline(at int, deadline int64) {
	f, _ := p.field(at)
	if f.Deadline == deadline {
		return
	}
	// The name and value point into bytes that are about to move.
	var name, value [64]byte
	f.Name, f.Value = listpack.Text(f.Name.AppendTo(name[:0])), listpack.Text(f.Value.AppendTo(value[:0]))
	p.delete(at)
	p.Listpack = p.Insert(p.placeFor(deadline), f.Name, f.Value, listpack.Int(deadline))
}

// placeFor returns the cursor of the first field that does not expire before deadline.
func (p *packed) placeFor(deadline int64) int {
	if deadline == NoDeadline {
		return p.End()
	}
	for at := p.First(); at != p.End(); {
		afterValue := p.Next(p.Next(at))
		if other := p.deadline(afterValue); other == NoDeadline || other >= deadline {
			return at
		}
		at = p.Next(afterValue)
	}
	return p.End()
}

// timedPackBytes is the size of a timedPack itself.
const timedPackBytes = 32

// A timedPack is the object that holds a listpack with deadlines.
type timedPack struct{ packed packed }

var _ store.Expiring = (*timedPack)(nil)

// keep takes the listpack back after edits, and lets go of room that it no longer needs.
func (t *timedPack) keep(p packed) {
	if len(p.Listpack) < cap(p.Listpack)/3 {
		p.Listpack = slices.Clone(p.Listpack)
	}
	t.packed = p
}

func (t *timedPack) Size() int { return timedPackBytes + cap(t.packed.Listpack) }

func (t *timedPack) Clone() store.Object {
	return &timedPack{packed{slices.Clone(t.packed.Listpack), timedStride}}
}

func (t *timedPack) NextExpiry() int64 {
	if t.packed.len() == 0 {
		return NoDeadline
	}
	first, _ := t.packed.field(t.packed.First())
	return first.Deadline
}

func (t *timedPack) Reap(now int64, limit int, expired func(name []byte)) (empty bool) {
	p, due := t.packed, 0
	for at := p.First(); at != p.End() && due < limit; due++ {
		var f Field
		if f, at = p.field(at); f.Deadline == NoDeadline || f.Deadline >= now {
			break
		}
		expired(f.Name.Bytes(nil))
	}
	p.Listpack = p.Delete(p.First(), due*timedStride)
	t.keep(p)
	return p.len() == 0
}
