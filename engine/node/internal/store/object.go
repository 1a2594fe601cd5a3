package store

import "encoding/binary"

// An Object is a collection too large to pack into its record. Its key's slot lock guards it.
type Object interface {
	// Size returns the bytes that it holds, in constant time.
	Size() int
	// Clone returns a copy that another goroutine may read while the original is written.
	Clone() Object
}

// An Expiring is an Object whose members can have deadlines. The store removes those that have
// passed before it hands the object out, and in the background, so commands never see one.
type Expiring interface {
	Object
	// NextExpiry returns the earliest deadline, in Unix milliseconds, or zero if there is none.
	NextExpiry() int64
	// Reap removes up to limit members whose deadline is before now, passing each to expired.
	// It reports whether that left the object empty.
	Reap(now int64, limit int, expired func(member []byte)) (empty bool)
}

// An Indexed is an Object that finds its members by hash.
type Indexed interface {
	Object
	// Prefetch loads what looking up these members will need.
	Prefetch(members [][]byte)
}

const handleBytes = 4

// An objectList keeps a table's objects where the garbage collector can see them.
type objectList struct {
	held  []heldObject
	free  []uint32
	timed int // How many of them have a member with a deadline.
}

type heldObject struct {
	Object
	counted int  // The size that is included in the store's total.
	timed   bool // Whether it is included in the list's timed.
}

func (list *objectList) setTimed(held *heldObject, timed bool) {
	switch {
	case timed && !held.timed:
		list.timed++
	case held.timed && !timed:
		list.timed--
	}
	held.timed = timed
}

func (x index) held(r record) *heldObject {
	return &x.objects.held[binary.LittleEndian.Uint32(r.value())]
}

func (x index) hold(object Object) (handle [handleBytes]byte) {
	if x.objects == nil {
		x.objects = &objectList{}
	}
	list := x.objects
	at := uint32(len(list.held))
	if last := len(list.free) - 1; last >= 0 {
		at, list.free = list.free[last], list.free[:last]
	} else {
		list.held = append(list.held, heldObject{})
	}
	list.held[at].Object = object
	binary.LittleEndian.PutUint32(handle[:], at)
	return handle
}

// release forgets the record's object, if it has one.
func (x index) release(r record) {
	if r.form() != handle {
		return
	}
	list, held := x.objects, x.held(r)
	x.store.objectBytes.Add(-int64(held.counted))
	list.setTimed(held, false)
	*held = heldObject{}
	if list.free = append(list.free, binary.LittleEndian.Uint32(r.value())); len(list.free) == len(list.held) {
		x.objects = nil
	}
}

// nextExpiry returns the earliest deadline of the record's key and members, or zero.
func (x index) nextExpiry(r record) int64 {
	if r.form() == handle {
		if object, ok := x.held(r).Object.(Expiring); ok {
			return earlier(r.deadline(), object.NextExpiry())
		}
	}
	return r.deadline()
}

// earlier takes zero to mean no deadline.
func earlier(a, b int64) int64 {
	if a == 0 || b == 0 {
		return a + b
	}
	return min(a, b)
}
