package store

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"testing"
)

func TestSnapshotIsTheStoreAtItsStart(t *testing.T) {
	random, b := rand.New(rand.NewPCG(7, 8)), newBench(t)
	change := func() {
		key := b.store.Key(fmt.Appendf(nil, "{%d}%d", random.IntN(4), random.IntN(3000)))
		switch e := b.Edit(random.IntN(2), key); {
		case !e.Exists() || random.IntN(3) == 0:
			e.Replace(String, Plain, fmt.Append(nil, random.Int()), random.Int64N(2)*(b.Now()+random.Int64N(50)))
		case random.IntN(2) == 0:
			e.Bytes()[0]++
		default:
			e.Delete()
		}
	}
	contents := func() map[place]string {
		defer func() { b.Expiry = RemoveExpired }()
		b.Expiry = KeepExpired
		all := map[place]string{}
		for db := range 2 {
			b.Scan(db, 0, 1<<30, func(name []byte, _ Type) { all[place{db, string(name)}] = "" })
		}
		for p := range all {
			e := b.Find(p.db, b.store.Key([]byte(p.name)))
			all[p] = fmt.Sprint(string(e.Bytes()), e.Deadline())
		}
		return all
	}

	for round := range 4 {
		for range 15_000 {
			change()
		}
		want, got := contents(), map[place]string{}
		snapshot := b.BeginSnapshot(func(e *Entry) {
			p := place{e.DB(), string(e.Key().Name)}
			if _, twice := got[p]; twice {
				t.Fatalf("%v was saved twice", p)
			}
			got[p] = fmt.Sprint(string(e.Bytes()), e.Deadline())
		})
		for step := 0; !snapshot.Step(b.Worker); step++ {
			b.SetNow(b.Now() + 1)
			for range 100 {
				change()
			}
			switch {
			case step != 5:
			case round == 1:
				b.Swap(0, 1)
			case round == 2:
				b.Flush(0, false)
				b.Flush(1, true)
			default:
				b.sweep()
			}
		}
		if !maps.Equal(got, want) {
			t.Errorf("round %d: the snapshot's %d keys differ from the %d at its start", round, len(got), len(want))
		}
	}
	b.Flush(0, false)
	b.Flush(1, false)
	b.store.reclaiming.Wait()
	b.wantEmpty(t)
}

func TestExpiryModes(t *testing.T) {
	b := newBench(t)
	start := b.Now()
	b.set("key", "v", start+1)
	b.find("object").SetObject(Hash, &countdown{[]int64{start + 1, start + 9}})
	b.SetNow(start + 5)
	state := func() string {
		return fmt.Sprint(b.find("key").Exists(), b.find("object").Object().Size(), len(b.expired))
	}

	for _, test := range []struct {
		mode ExpiryMode
		want string
	}{{HideExpired, "false 108 0"}, {KeepExpired, "true 116 0"}, {RemoveExpired, "false 108 2"}} {
		if b.Expiry = test.mode; state() != test.want {
			t.Errorf("mode %d: %s, want %s", test.mode, state(), test.want)
		}
	}
}
