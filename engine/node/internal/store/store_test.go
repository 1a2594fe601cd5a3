package store

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// A bench is a store with one worker that holds everything.
type bench struct {
	*Worker
	expired []string
}

func newBench(t testing.TB) *bench {
	s, b := New(2, 1), &bench{}
	b.Worker = s.NewWorker(b)
	b.SetNow(1_000_000)
	b.Enter()
	b.LockAll()
	t.Cleanup(s.Close)
	return b
}

func (b *bench) KeyExpired(e *Entry) { b.expired = append(b.expired, string(e.Key().Name)) }
func (b *bench) Unlocking()          {}

func (b *bench) MembersExpired(e *Entry, members [][]byte) {
	for _, member := range members {
		b.expired = append(b.expired, fmt.Sprintf("%s.%s", e.Key().Name, member))
	}
}

func (b *bench) find(name string) *Entry { return b.Find(0, b.store.Key([]byte(name))) }

func (b *bench) set(name, value string, deadline int64) {
	b.find(name).Replace(String, Plain, []byte(value), deadline)
}

func (b *bench) sweep() {
	for sweep, done := b.NewSweep(), false; !done; {
		_, _, done = sweep.Step()
	}
}

func (b *bench) wantEmpty(t *testing.T) {
	t.Helper()
	if keys, expiring := b.store.Count(0); keys != 0 || expiring != 0 || b.store.Memory() != (Memory{}) {
		t.Errorf("an empty store has %d keys, %d deadlines and %+v", keys, expiring, b.store.Memory())
	}
}

// A countdown is an Expiring object whose members are their own deadlines.
type countdown struct{ deadlines []int64 }

func (c *countdown) Size() int     { return 100 + 8*len(c.deadlines) }
func (c *countdown) Clone() Object { return &countdown{slices.Clone(c.deadlines)} }

func (c *countdown) NextExpiry() int64 {
	if len(c.deadlines) == 0 {
		return 0
	}
	return c.deadlines[0]
}

func (c *countdown) Reap(now int64, limit int, expired func([]byte)) bool {
	for ; limit > 0 && len(c.deadlines) > 0 && c.deadlines[0] < now; limit-- {
		expired(fmt.Append(nil, c.deadlines[0]))
		c.deadlines = c.deadlines[1:]
	}
	return len(c.deadlines) == 0
}

func TestStoreAgreesWithAMap(t *testing.T) {
	type value struct {
		bytes    []byte
		object   Object
		deadline int64
	}
	random, b, model := rand.New(rand.NewPCG(1, 2)), newBench(t), map[string]value{}
	longName := string(bytes.Repeat([]byte("n"), 70_000))
	randomName := func() string {
		if random.IntN(500) == 0 {
			return longName
		}
		return fmt.Sprintf("{%d}%d", random.IntN(3), random.IntN(400))
	}
	randomLength := func() int { return random.IntN([]int{8, 64, 64, 64, 64, 64, 600, 100_000}[random.IntN(8)]) }
	randomDeadline := func() int64 { return random.Int64N(2) * (b.Now() + random.Int64N(1000)) }

	for range 20_000 {
		name := randomName()
		e, twin := b.find(name), b.find(name)
		want, exists := model[name]
		switch action := random.IntN(7); {
		case action == 0:
			e.Delete()
			exists = false
		case action == 1 && want.object == nil:
			want.bytes, exists = append(want.bytes, make([]byte, 100_000)...)[:randomLength()], true
			e.Resize(len(want.bytes))
		case action == 2 && exists:
			want.deadline = randomDeadline()
			e.SetDeadline(want.deadline)
		case action == 3:
			want.bytes, want.object, exists = nil, &countdown{}, true
			e.SetObject(List, want.object)
		case action == 4 && exists:
			if to := randomName(); to != name {
				b.find(to).MoveFrom(e)
				model[to], exists = want, false
			}
		default:
			want, exists = value{bytes: bytes.Repeat([]byte{byte(random.Int())}, randomLength()), deadline: randomDeadline()}, true
			e.Replace(String, Plain, want.bytes, want.deadline)
		}
		if model[name] = want; !exists {
			want = value{}
			delete(model, name)
		}
		if twin.Exists() != exists || !bytes.Equal(twin.Bytes(), want.bytes) || twin.Object() != want.object || twin.Deadline() != want.deadline {
			t.Fatalf("%.20s exists: %t, with %d bytes and deadline %d; want %t, %d and %d",
				name, twin.Exists(), len(twin.Bytes()), twin.Deadline(), exists, len(want.bytes), want.deadline)
		}
	}

	b.SetNow(b.Now() + 500)
	b.sweep()
	maps.DeleteFunc(model, func(_ string, v value) bool { return b.hasPassed(v.deadline) })
	if keys, _ := b.store.Count(0); keys != len(model) {
		t.Errorf("after a sweep there are %d keys, want %d", keys, len(model))
	}
	for name, want := range model {
		if e := b.find(name); !bytes.Equal(e.Bytes(), want.bytes) || !e.Delete() {
			t.Fatalf("%.20s has changed", name)
		}
	}
	b.wantEmpty(t)
}

func TestScanSeesEveryLastingKeyWhileTablesSplitAndMerge(t *testing.T) {
	const lasting, passing = 1500, 20_000
	b := newBench(t)
	for i := range lasting {
		b.set(fmt.Sprint("{tag}lasting", i), "", 0)
		b.set(fmt.Sprint("lasting", i), "", 0)
	}
	tagSlot := b.store.Key([]byte("tag")).Slot
	table := b.store.index(b.store.database(0), int(tagSlot))

	seen, churned, deepest := map[string]bool{}, 0, uint8(0)
	for cursor, more := uint64(0), true; more; more = cursor != 0 {
		if cursor >= 1<<53 {
			t.Fatalf("cursor %d would not survive as a double", cursor)
		}
		cursor = b.Scan(0, cursor, 50, func(name []byte, _ Type) {
			if bytes.Contains(name, []byte("lasting")) {
				seen[string(name)] = true
			}
		})
		for i := 0; i < 2500 && cursor>>cursorHashBits == uint64(tagSlot) && churned < 4*passing; i++ {
			if name := fmt.Sprint("{tag}", churned%passing); !b.find(name).Delete() {
				b.set(name, "", 0)
			}
			churned++
			deepest = max(deepest, descriptor(table.root.Load()).depth())
		}
	}
	if len(seen) != 2*lasting || deepest < 3 || churned < 2*passing {
		t.Errorf("saw %d keys of %d, over %d changes and to depth %d", len(seen), 2*lasting, churned, deepest)
	}
	b.Flush(0, false)
	b.wantEmpty(t)
}

func TestDeletingEveryKeyOfASplitTableFreesIt(t *testing.T) {
	b := newBench(t)
	for i := range 10_000 {
		b.set(fmt.Sprint("{tag}", i), "", 0)
	}
	for i := range 10_000 {
		if !b.find(fmt.Sprint("{tag}", i)).Delete() {
			t.Fatalf("key %d was lost", i)
		}
	}
	b.wantEmpty(t)
}

func TestExpiry(t *testing.T) {
	b := newBench(t)
	start := b.Now()
	b.set("lazy", "", start+10)
	b.set("swept", "", start+10)
	b.set("later", "", start+50)
	b.find("object").SetObject(Hash, &countdown{[]int64{start + 5, start + 40}})

	b.SetNow(start + 10)
	if !b.find("lazy").Exists() {
		t.Error("a key expired at its deadline, not after it")
	}
	b.SetNow(start + 11)
	if b.find("lazy").Exists() {
		t.Error("an expired key was found")
	}
	b.sweep()
	slices.Sort(b.expired)
	if want := []string{"lazy", fmt.Sprint("object.", start+5), "swept"}; !slices.Equal(b.expired, want) {
		t.Errorf("expired %q, want %q", b.expired, want)
	}
	if due, _ := b.store.NextExpiry(); due != start+40 {
		t.Errorf("the next sweep is due at +%d, want +40", due-start)
	}
	b.SetNow(start + 100)
	b.sweep()
	b.wantEmpty(t)
	if due, _ := b.store.NextExpiry(); due != math.MaxInt64 {
		t.Errorf("a sweep is due at %d with nothing left", due)
	}
	b.set("later", "", start+200)
	if due, _ := b.store.NextExpiry(); due != start+200 {
		t.Errorf("a reused table's sweep is due at %d", due)
	}
}

func TestSweepSurvivesASwapHalfway(t *testing.T) {
	b := newBench(t)
	for i := range 3 * stepKeys {
		b.set(fmt.Sprint("{tag}", i), "", b.Now()+1)
	}
	b.SetNow(b.Now() + 2)
	sweep := b.NewSweep()
	sweep.Step()
	b.Swap(0, 1)
	for done := false; !done; {
		_, _, done = sweep.Step()
	}
	b.sweep()
	if len(b.expired) != 3*stepKeys {
		t.Errorf("%d keys expired, want %d", len(b.expired), 3*stepKeys)
	}
}

func TestCompactionFreesWhatScatteredKeysPinned(t *testing.T) {
	const keys, keepOneIn = 40_000, 20
	b, padding := newBench(t), string(make([]byte, 200))
	name := func(i int) string { return fmt.Sprintf("{%d}%d", i%3, i) }
	for i := range keys {
		b.set(name(i), fmt.Sprint(i, padding), 0)
	}
	for i := range keys {
		if i%keepOneIn != 0 {
			b.find(name(i)).Delete()
		}
	}
	before := b.store.Memory()
	for compaction := b.NewCompaction(); !compaction.Step(); {
		continue
	}
	if after := b.store.Memory(); after.Records != before.Records || after.Reserved > before.Reserved/5 {
		t.Errorf("memory went from %+v to %+v", before, after)
	}
	if b.NewCompaction() != nil {
		t.Error("a second compaction started with nothing to gain")
	}
	for i := 0; i < keys; i += keepOneIn {
		if got := b.find(name(i)).Bytes(); string(got) != fmt.Sprint(i, padding) {
			t.Fatalf("key %d holds %q", i, got)
		}
	}
}

func TestSamplesAreWeightedByKeysNotSlots(t *testing.T) {
	const each, draws = 1000, 4000
	b := newBench(t)
	for i := range each {
		b.set(fmt.Sprint("{tag}", i), "", 0)
		b.set(fmt.Sprint(i), "", 0)
	}
	tagged := 0
	for range draws {
		b.Sample(0, false, func(e *Entry) { tagged += bytes.Count(e.Key().Name, []byte("tag")) })
	}
	if tagged < draws*4/10 || tagged > draws*6/10 { // Twelve standard deviations.
		t.Errorf("%d of %d samples had the tag that half the keys have", tagged, draws)
	}

	if b.Sample(0, true, func(*Entry) {}) {
		t.Error("found a key with a deadline where none has one")
	}
	b.set("{tag}timed", "", b.Now()+1)
	var got string
	if b.Sample(0, true, func(e *Entry) { got = string(e.Key().Name) }); got != "{tag}timed" {
		t.Errorf("sampled %q, want the one key with a deadline", got)
	}
}

func TestUsage(t *testing.T) {
	b := newBench(t)
	b.set("k", "", 0)
	b.SetNow(b.Now() + 90_000)
	if idle := b.find("k").IdleSeconds(); idle != 90 {
		t.Errorf("idle for %d s, want 90", idle)
	}
	b.find("k").Touch()
	if b.SetNow(b.Now() - 1000); b.find("k").IdleSeconds() != 0 {
		t.Error("a clock that is just behind makes a key look idle")
	}

	b.Tracking = Tracking{Frequency: true, DecayMinutes: 2}
	b.set("f", "", 0)
	for range 10 {
		b.find("f").Touch()
	}
	b.SetNow(b.Now() + 6*60_000)
	if got, want := b.find("f").Frequency(), newKeyFrequency+10-3; got != want {
		t.Errorf("frequency %d, want %d", got, want)
	}
}

func TestKeyWithoutItsLockPanics(t *testing.T) {
	b := newBench(t)
	b.Unlock()
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	b.find("k")
}

func TestAPrefetchedKeyIsFoundAfterItsCellHasMoved(t *testing.T) {
	b := newBench(t)
	name := func(i int) string { return fmt.Sprint("{slot}", i) }
	keys := make([]Key, 500)
	for i := range keys {
		b.set(name(i), name(i), 0)
		keys[i] = b.store.Key([]byte(name(i)))
	}
	b.store.Prefetch(0, keys)
	for i := range keys {
		b.set(name(len(keys)+i), "other", 0)
		if i%2 == 1 {
			b.find(name(i)).Delete()
		}
	}
	for i, key := range keys {
		if e := b.Find(0, key); e.Exists() != (i%2 == 0) || e.Exists() && string(e.Bytes()) != name(i) {
			t.Fatalf("%s: exists is %v", key.Name, e.Exists())
		}
	}
}
