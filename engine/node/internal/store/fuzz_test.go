package store

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
)

// The store agrees with a map through any changes, while snapshots and compactions run between them.
// An input has four bytes for each operation: what to do, to which key, and two arguments.
func FuzzStore(f *testing.F) {
	f.Add([]byte{opSet, 1, 40, 1, opResize, 1, 200, 0, opCopy, 1, 130, 0, opObject, 2, 1, 0, opMove, 2, 3, 0, opDeadline, 3, 0, 2, opWait, 0, 9, 0})
	f.Add([]byte{opFill, 0, 250, 3, opSnapshot, 0, 1, 0, opThin, 0, 3, 0, opSwap, 0, 0, 0, opSet, 128, 9, 0, opFlush, 128, 1, 0})
	f.Add([]byte{opFill, 0, 90, 192, opThin, 0, 7, 0, opCompact, 0, 1, 1, opSet, 127, 255, 1, opDelete, 127, 0, 0, opSweep, 0, 0, 0})
	f.Fuzz(func(t *testing.T, program []byte) {
		const maxOperations = 100
		m := &mirror{bench: newBench(t), t: t, model: map[place]content{}, keysLeft: 6000, bytesLeft: 8 << 20}
		for op := range slices.Chunk(program[:min(len(program)/4, maxOperations)*4], 4) {
			m.apply(op[0]%operations, op[1], op[2], op[3])
		}
		m.stepSnapshot(math.MaxInt)
		m.stepCompaction(math.MaxInt)
		m.checkAll()
		for at := range m.model {
			m.remove(at)
		}
		m.store.reclaiming.Wait()
		m.wantEmpty(t)
	})
}

const (
	opSet = iota
	opResize
	opObject
	opDeadline
	opDelete
	opCopy
	opMove
	opFill
	opThin
	opWait
	opSweep
	opSwap
	opFlush
	opSnapshot
	opCompact
	operations
)

type place struct {
	db   int
	name string
}

// placeOf spreads keys over two databases and four slots, with names of up to 70,000 bytes.
func placeOf(key byte, serial int) place {
	padding := map[byte]int{125: 250, 126: 260, 127: 70_000}[key%128]
	if serial > 0 {
		padding = 0
	}
	return place{int(key / 128), fmt.Sprintf("{%d}%d.%d%s", key%4, key%128, serial, strings.Repeat("n", padding))}
}

// A content is what a key holds. Its zero value is a key that is missing.
type content struct {
	typ      Type
	bytes    string
	object   int64 // Tells objects apart.
	deadline int64
}

func contentOf(e *Entry) content {
	c := content{typ: e.Type(), bytes: string(e.Bytes()), deadline: e.Deadline()}
	if object, ok := e.Object().(*countdown); ok {
		c.object = object.NextExpiry()
	}
	return c
}

func (c content) String() string {
	return fmt.Sprintf("type %d, %d bytes %.20q, object %d, deadline %d", c.typ, len(c.bytes), c.bytes, c.object, c.deadline)
}

// A mirror makes each change both to a store and to a map.
type mirror struct {
	*bench
	t     *testing.T
	model map[place]content

	keysLeft, bytesLeft int // They keep an input quick.
	compaction          *Compaction
	snapshot            *Snapshot
	owed                map[place]content // What the snapshot has yet to pass on.
}

func (m *mirror) apply(op, key, a, b byte) {
	at := placeOf(key, 0)
	switch op {
	case opSet:
		m.put(at, a, m.deadline(b))
	case opResize, opObject, opDeadline:
		m.edit(op, at, a, m.deadline(b))
	case opDelete:
		m.remove(at)
	case opCopy, opMove:
		m.transfer(at, placeOf(a, 0), op == opMove)
	case opFill:
		for serial := 1; serial <= 10*int(a) && m.keysLeft > 0; serial, m.keysLeft = serial+1, m.keysLeft-1 {
			m.put(placeOf(key, serial), b, m.deadline(byte(serial)*(b%4)))
		}
	case opThin:
		for serial := 1; serial <= 10*math.MaxUint8; serial++ {
			if at := placeOf(key, serial); serial%(2+int(a)) != 0 && m.model[at].typ != None {
				m.remove(at)
			}
		}
	case opWait:
		m.SetNow(m.Now() + int64(a))
		maps.DeleteFunc(m.model, func(_ place, c content) bool { return m.hasPassed(c.deadline) })
	case opSweep:
		m.checkAll()
	case opSwap:
		m.Swap(0, 1)
		swapped := map[place]content{}
		for at, c := range m.model {
			swapped[place{1 - at.db, at.name}] = c
		}
		m.model = swapped
	case opFlush:
		m.Flush(at.db, a%2 == 1)
		maps.DeleteFunc(m.model, func(other place, _ content) bool { return other.db == at.db })
	case opSnapshot:
		m.beginSnapshot()
		m.stepSnapshot(int(a))
	case opCompact:
		if m.compaction == nil {
			m.compaction = []func() *Compaction{m.NewCompaction, m.NewTidying}[b%2]()
		}
		m.stepCompaction(int(a))
	}
	m.open(at)
}

// open returns a key's entry, having checked it.
func (m *mirror) open(at place) *Entry {
	e := m.Find(at.db, m.store.Key([]byte(at.name)))
	if got, want := contentOf(e), m.model[at]; got != want {
		m.t.Fatalf("%d %.20s has %v\nwant %v", at.db, at.name, got, want)
	}
	return e
}

func (m *mirror) deadline(choice byte) int64 { return int64(choice%2) * (m.Now() + int64(choice)) }

// length reaches the small size classes one by one, and the others and the huge records in strides.
func (m *mirror) length(choice byte) int {
	length := int(choice)
	if choice >= 192 {
		length = 2000 + (length-192)*(length-192)*100
	}
	length = min(length, m.bytesLeft)
	m.bytesLeft -= length
	return length
}

func (m *mirror) put(at place, size byte, deadline int64) {
	length, mark := m.length(size), fmt.Sprint(m.bytesLeft, " ")
	value := strings.Repeat(mark, length/len(mark)+1)[:length]
	m.open(at).Replace(String, Plain, []byte(value), deadline)
	m.model[at] = content{typ: String, bytes: value, deadline: deadline}
}

func (m *mirror) edit(op byte, at place, a byte, deadline int64) {
	e, c := m.open(at), m.model[at]
	switch {
	case op == opResize && c.object == 0:
		length := m.length(a)
		c.typ, c.bytes = String, (c.bytes + string(make([]byte, length)))[:length]
		e.Resize(length)
	case op == opObject:
		c.typ, c.bytes, c.object = List, "", math.MaxInt32+int64(a)
		e.SetObject(List, &countdown{[]int64{c.object}})
	case op == opDeadline && c.typ != None:
		c.deadline = deadline
		e.SetDeadline(deadline)
	default:
		return
	}
	m.model[at] = c
}

func (m *mirror) remove(at place) {
	m.open(at).Delete()
	delete(m.model, at)
}

func (m *mirror) transfer(from, to place, move bool) {
	source, target := m.open(from), m.open(to)
	if !source.Exists() || from == to {
		return
	}
	if m.model[to] = m.model[from]; move {
		target.MoveFrom(source)
		delete(m.model, from)
	} else {
		target.CopyFrom(source)
	}
	m.open(to)
}

func (m *mirror) beginSnapshot() {
	if m.snapshot != nil {
		return
	}
	m.sweep()
	m.owed = maps.Clone(m.model)
	m.snapshot = m.BeginSnapshot(func(e *Entry) {
		at := place{e.DB(), string(e.Key().Name)}
		if got, want := contentOf(e), m.owed[at]; got != want {
			m.t.Fatalf("%d %.20s is saved with %v\nwant %v", at.db, at.name, got, want)
		}
		delete(m.owed, at)
	})
}

func (m *mirror) stepSnapshot(steps int) {
	for ; m.snapshot != nil && steps > 0; steps-- {
		if m.snapshot.Step(m.Worker) {
			if m.snapshot = nil; len(m.owed) > 0 {
				m.t.Fatalf("a snapshot missed %d keys", len(m.owed))
			}
		}
	}
}

func (m *mirror) stepCompaction(steps int) {
	for ; m.compaction != nil && steps > 0; steps-- {
		if m.compaction.Step() {
			m.compaction = nil
		}
	}
}

// checkAll sweeps, and then compares the counts and what a scan finds.
func (m *mirror) checkAll() {
	m.sweep()
	var got, want [2][2]int
	for at, c := range m.model {
		want[at.db][0]++
		want[at.db][1] += int(min(c.deadline, 1))
	}
	unseen := maps.Clone(m.model)
	for db := range got {
		got[db][0], got[db][1] = m.store.Count(db)
		for cursor, more := uint64(0), true; more; more = cursor != 0 {
			cursor = m.Scan(db, cursor, 100, func(name []byte, _ Type) { delete(unseen, place{db, string(name)}) })
		}
	}
	if got != want || len(unseen) > 0 {
		m.t.Fatalf("the databases have %v keys and deadlines, want %v; a scan misses %d", got, want, len(unseen))
	}
}
