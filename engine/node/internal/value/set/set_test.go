package set

import (
	"encoding/hex"
	"iter"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/store"
)

// A fixture is a real store, all of it locked.
type fixture struct {
	store  *store.Store
	worker *store.Worker
	limits Limits
}

// A bystander ignores what the store tells it.
type bystander struct{}

func (bystander) KeyExpired(*store.Entry)               {}
func (bystander) MembersExpired(*store.Entry, [][]byte) {}
func (bystander) Unlocking()                            {}

func newFixture(t *testing.T, limits Limits) *fixture {
	t.Helper()
	s := store.New(1, 1)
	f := &fixture{store: s, worker: s.NewWorker(bystander{}), limits: limits}
	f.worker.Enter()
	f.worker.LockAll()
	t.Cleanup(func() {
		f.worker.Leave()
		s.Close()
	})
	return f
}

func (f *fixture) entry(key string) *store.Entry { return f.worker.Find(0, f.store.Key([]byte(key))) }

func (f *fixture) open(key string) Set { return Open(f.entry(key), f.limits) }

// add does what SADD does.
func (f *fixture) add(key string, members ...string) {
	var args [][]byte
	for _, m := range members {
		args = append(args, []byte(m))
	}
	s := f.open(key)
	s.Expect(args)
	for _, m := range args {
		s.Add(m)
	}
	s.Save()
}

func sorted(members iter.Seq[Member]) []string {
	var all []string
	for m := range members {
		all = append(all, m.String())
	}
	slices.Sort(all)
	return all
}

// randomMember returns an integer of any width, or if strings are allowed sometimes one of those.
func randomMember(rng *rand.Rand, choices int, withStrings bool) string {
	i := rng.IntN(choices)
	if withStrings && i%3 == 0 {
		return "0" + strconv.Itoa(i)
	}
	return strconv.FormatInt(int64(i-choices/2)<<(i%5*11), 10)
}

func TestBehavesLikeAMap(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	f := newFixture(t, Limits{Integers: 24, Members: 12, Bytes: 16})
	for round := range 300 {
		key, choices, model := strconv.Itoa(round), 2+rng.IntN(60), map[string]bool{}
		for range 40 {
			s := f.open(key)
			for range 1 + rng.IntN(3) {
				write(t, rng, &s, model, randomMember(rng, choices, round%2 == 0))
			}
			s.Save()
			s = f.open(key)
			want := slices.Sorted(maps.Keys(model))
			if got := sorted(s.All); !slices.Equal(got, want) || s.Len() != len(want) || s.entry.Exists() != (len(want) > 0) {
				t.Fatalf("holds %q, want %q", got, want)
			}
		}
	}
}

// write makes one random write to both s and model.
func write(t *testing.T, rng *rand.Rand, s *Set, model map[string]bool, member string) {
	t.Helper()
	present := model[member]
	if s.Has([]byte(member)) != present {
		t.Fatalf("Has(%q) is not %v", member, present)
	}
	switch choice := rng.IntN(40); {
	case choice == 0:
		count := rng.IntN(len(model) + 2)
		want := max(len(model)-count, 0)
		if s.Pop(count, func(m Member) { delete(model, m.String()) }); len(model) != want {
			t.Fatalf("Pop(%d) left %d members, want %d", count, len(model), want)
		}
	case choice < 10:
		if delete(model, member); s.Remove([]byte(member)) != present {
			t.Fatalf("Remove(%q) is not %v", member, present)
		}
	default:
		if model[member] = true; s.Add([]byte(member)) == present {
			t.Fatalf("Add(%q) is %v", member, present)
		}
	}
}

func TestEncodingFollowsTheLimits(t *testing.T) {
	// Commas separate the commands.
	for commands, want := range map[string]string{
		"1 2 3 4":     "intset",
		"1 2 3 4, 5":  "hashtable",
		"1 1 1 1 1":   "hashtable",
		"1, 2, a":     "listpack",
		"1 2 3, a":    "hashtable",
		"a 1 2":       "listpack",
		"a 1 2, 2":    "listpack",
		"a 1 2, 3":    "hashtable",
		"a, a a a a":  "hashtable",
		"01":          "listpack",
		"abcde":       "listpack",
		"abcdef":      "hashtable",
		"-12345":      "intset",
		"-12345 1, a": "hashtable",
		"a, 123456":   "hashtable",
	} {
		f := newFixture(t, Limits{Integers: 4, Members: 3, Bytes: 5})
		for command := range strings.SplitSeq(commands, ",") {
			f.add("s", strings.Fields(command)...)
		}
		if got := Encoding(f.entry("s")); got != want {
			t.Errorf("%s: %s, want %s", commands, got, want)
		}
	}
}

func TestIntsetHasRedisLayout(t *testing.T) {
	f := newFixture(t, Limits{512, 128, 64})
	for _, step := range [][2]string{
		{"1", "02000000 01000000 0100"},
		{"-2", "02000000 02000000 feff 0100"},
		{"32768", "04000000 03000000 feffffff 01000000 00800000"},
		{"-2147483649", "08000000 04000000 ffffff7fffffffff feffffffffffffff 0100000000000000 0080000000000000"},
	} {
		f.add("s", step[0])
		if got := hex.EncodeToString(f.entry("s").Bytes()); got != strings.ReplaceAll(step[1], " ", "") {
			t.Fatalf("after adding %s: %s, want %s", step[0], got, step[1])
		}
	}
}

func TestCloneKeepsItsOwnMembers(t *testing.T) {
	f := newFixture(t, Limits{})
	f.add("s", "a", "b")
	clone := View(store.Value{Object: f.entry("s").Object().Clone()})
	f.add("s", "c")
	if got := sorted(clone.All); !slices.Equal(got, []string{"a", "b"}) {
		t.Fatalf("the clone holds %q", got)
	}
}

func TestAlgebra(t *testing.T) {
	operations := []struct {
		name  string
		op    Operation
		keeps func(in []bool) bool
	}{
		{"intersection", Intersection, func(in []bool) bool { return !slices.Contains(in, false) }},
		{"union", Union, func(in []bool) bool { return slices.Contains(in, true) }},
		{"difference", Difference, func(in []bool) bool { return in[0] && !slices.Contains(in[1:], true) }},
	}
	rng := rand.New(rand.NewPCG(7, 8))
	f := newFixture(t, Limits{Integers: 20, Members: 12, Bytes: 16})
	for round := range 900 {
		operation, keys := operations[round%3], make([]string, 1+rng.IntN(7))
		in := map[string][]bool{}
		for i := range keys {
			keys[i] = strconv.Itoa(i)
			f.entry(keys[i]).Delete()
			for range rng.IntN(1 + 120>>rng.IntN(6)) {
				member := randomMember(rng, 30, round%2 == 0)
				f.add(keys[i], member)
				if in[member] == nil {
					in[member] = make([]bool, len(keys))
				}
				in[member][i] = true
			}
		}
		maps.DeleteFunc(in, func(_ string, in []bool) bool { return !operation.keeps(in) })
		want := slices.Sorted(maps.Keys(in))
		open := func() (sets []Set) {
			for _, key := range keys {
				sets = append(sets, f.open(key))
			}
			return sets
		}
		if got := sorted(operation.op.Of(open())); !slices.Equal(got, want) {
			t.Fatalf("%s is %q, want %q", operation.name, got, want)
		}

		result := New(f.entry(keys[0]), f.limits) // One of the operands.
		result.Fill(operation.op, open())
		result.Save()
		if result = f.open(keys[0]); !slices.Equal(sorted(result.All), want) {
			t.Fatalf("stored %s is %q, want %q", operation.name, sorted(result.All), want)
		}
	}
}

func TestRandomMembersCoverTheSet(t *testing.T) {
	for _, limits := range []Limits{{512, 128, 64}, {0, 128, 64}, {0, 0, 64}} {
		f := newFixture(t, limits)
		var seen [4][10]int
		note := func(way int, m Member) {
			i, _ := m.Int()
			seen[way][i]++
		}
		for range 1000 {
			f.add("s", strings.Fields("0 1 2 3 4 5 6 7 8 9")...)
			s := f.open("s")
			note(0, s.Random())
			for m := range s.Draws {
				note(1, m)
				break
			}
			for m := range s.Sample(1) {
				note(2, m)
			}
			s.Pop(9, func(Member) {})
			note(3, s.Random())
			s.entry.Delete()
		}
		for way, counts := range seen {
			if slices.Min(counts[:]) < 40 || slices.Max(counts[:]) > 180 {
				t.Errorf("%v, way %d drew %v, want about 100 of each", limits, way, counts)
			}
		}
	}
}

func TestPackedWritesDoNotAllocate(t *testing.T) {
	member := []byte("77")
	for _, first := range []string{"1", "a"} {
		f := newFixture(t, Limits{512, 128, 64})
		f.add("s", first)
		entry := f.entry("s")
		if n := testing.AllocsPerRun(50, func() {
			s := Open(entry, f.limits)
			s.Add(member)
			s.Save()
			s = Open(entry, f.limits)
			s.Remove(member)
			s.Save()
		}); n != 0 {
			t.Errorf("%v allocations beside %q", n, first)
		}
	}
}
