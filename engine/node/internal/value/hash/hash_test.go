package hash

import (
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/store"
)

// A fixture is one key of a real store, and a record of the fields that the store reaped from it.
type fixture struct {
	worker *store.Worker
	key    store.Key
	limits Limits
	reaped []string
}

func newFixture(t *testing.T, limits Limits) *fixture {
	t.Helper()
	s := store.New(1, 1)
	f := &fixture{key: s.Key([]byte("h")), limits: limits}
	f.worker = s.NewWorker(f)
	f.worker.Enter()
	t.Cleanup(func() {
		f.worker.Leave()
		s.Close()
	})
	return f
}

func (*fixture) KeyExpired(*store.Entry) {}

func (f *fixture) MembersExpired(_ *store.Entry, names [][]byte) {
	for _, name := range names {
		f.reaped = append(f.reaped, string(name))
	}
}

// entry starts a new command.
func (f *fixture) entry() *store.Entry {
	f.worker.Unlock()
	f.worker.Lock(f.key.Slot)
	return f.worker.Find(0, f.key)
}

func (f *fixture) set(name, value string, deadline int64) {
	h := Open(f.entry(), f.limits)
	h.Set([]byte(name), []byte(value), deadline)
	h.Save()
}

type modelField struct {
	value    string
	deadline int64
}

func contents(h *Hash) map[string]modelField {
	all := map[string]modelField{}
	for f := range h.All {
		all[f.Name.String()] = modelField{f.Value.String(), f.Deadline}
	}
	return all
}

func TestBehavesLikeAMapWithDeadlines(t *testing.T) {
	for shape, test := range map[string]struct {
		limits       Limits
		names        int
		timedPercent int
	}{
		"listpack":   {Limits{128, 2000}, 40, 0},
		"listpackex": {Limits{128, 2000}, 40, 50},
		"crossing":   {Limits{6, 64}, 8, 50},
		"table":      {Limits{16, 64}, 3000, 80},
	} {
		t.Run(shape, func(t *testing.T) {
			m := model{fixture: newFixture(t, test.limits), rng: rand.New(rand.NewPCG(3, 4)), fields: map[string]modelField{}}
			for range 30 {
				for range 200 {
					m.command(t, test.names, test.timedPercent)
				}
				m.advance(t, int64(m.rng.IntN(150)))
			}
			m.advance(t, 5000)
		})
	}
}

type model struct {
	*fixture
	rng    *rand.Rand
	fields map[string]modelField
}

// command makes a few random writes, to both the hash and the model.
func (m *model) command(t *testing.T, names, timedPercent int) {
	t.Helper()
	h := Open(m.entry(), m.limits)
	for range 1 + m.rng.IntN(3) {
		name := []string{"", "f"}[m.rng.IntN(2)] + strconv.Itoa(m.rng.IntN(names/2))
		value := []string{"", "7", "-300", "007", "text", strings.Repeat("v", m.rng.IntN(1500))}[m.rng.IntN(6)]
		deadline := int64(NoDeadline)
		if m.rng.IntN(100) < timedPercent {
			deadline = m.worker.Now() + 1 + m.rng.Int64N(1000)
		}
		old, present := m.fields[name]
		if got, at, ok := h.Get([]byte(name)); ok != present || (modelField{got.String(), at}) != old {
			t.Fatalf("Get(%q) = %q, %d, %v; want %v", name, got, at, ok, old)
		}
		reported := present
		switch m.rng.IntN(5) {
		case 0:
			reported = h.Delete([]byte(name))
			delete(m.fields, name)
		case 1:
			if h.SetDeadline([]byte(name), deadline); present {
				m.fields[name] = modelField{old.value, deadline}
			}
		case 2:
			reported = !h.Set([]byte(name), []byte(value), KeepDeadline)
			m.fields[name] = modelField{value, old.deadline}
		default:
			reported = !h.Set([]byte(name), []byte(value), deadline)
			m.fields[name] = modelField{value, deadline}
		}
		if reported != present {
			t.Fatalf("%q was present: %v, reported: %v", name, present, reported)
		}
	}
	h.Save()
}

// advance moves the clock, and checks what the store then reaps and what is left.
func (m *model) advance(t *testing.T, millis int64) {
	t.Helper()
	m.worker.SetNow(m.worker.Now() + millis)
	var due []string
	for name, f := range m.fields {
		if f.deadline != NoDeadline && f.deadline < m.worker.Now() {
			due = append(due, name)
			delete(m.fields, name)
		}
	}
	m.reaped = nil
	entry := m.entry()
	slices.Sort(due)
	if slices.Sort(m.reaped); !slices.Equal(m.reaped, due) {
		t.Fatalf("reaped %q, want %q", m.reaped, due)
	}
	h := Open(entry, m.limits)
	if h.Len() != len(m.fields) || entry.Exists() != (h.Len() > 0) || !maps.Equal(contents(&h), m.fields) {
		t.Fatalf("holds %v, want %v", contents(&h), m.fields)
	}
}

func TestEncodingFollowsTheLimits(t *testing.T) {
	for name, test := range map[string]struct {
		name, value string
		deadline    int64
		want        string
	}{
		"at both limits":       {"b", "12345678", NoDeadline, "listpack"},
		"long value":           {"b", "123456789", NoDeadline, "hashtable"},
		"long name":            {"123456789", "v", NoDeadline, "hashtable"},
		"deadline":             {"b", "v", 5, "listpackex"},
		"deadline, long value": {"b", "123456789", 5, "hashtable"},
	} {
		f := newFixture(t, Limits{Fields: 2, Bytes: 8})
		f.set("a", "v", NoDeadline)
		f.set(test.name, test.value, test.deadline)
		if got := Encoding(f.entry()); got != test.want {
			t.Errorf("%s: %s, want %s", name, got, test.want)
		}
		f.set("c", "v", NoDeadline)
		if got := Encoding(f.entry()); got != "hashtable" {
			t.Errorf("%s, then a third field: %s", name, got)
		}
	}
}

func TestTimedListpackIsInOrderOfDeadline(t *testing.T) {
	f := newFixture(t, Limits{128, 64})
	for _, field := range []struct {
		name     string
		deadline int64
	}{{"a", NoDeadline}, {"b", 20}, {"c", NoDeadline}, {"d", 10}, {"e", 20}, {"d", NoDeadline}} {
		f.set(field.name, "v", field.deadline)
	}
	h, order := Open(f.entry(), f.limits), ""
	for field := range h.All {
		order += field.Name.String()
	}
	if order != "ebacd" {
		t.Fatalf("the order is %s", order)
	}
}

func TestCloneKeepsItsOwnFieldsAndDeadlines(t *testing.T) {
	const n = 1000
	for _, limits := range []Limits{{n, 64}, {0, 64}} {
		f := newFixture(t, limits)
		for i := range n {
			f.set(strconv.Itoa(i), "v", int64(1+i*7%n))
		}
		clone := f.entry().Object().Clone().(store.Expiring)
		for i := range n {
			f.set(strconv.Itoa(i), "w", int64(5000-i))
		}
		if view := View(store.Value{Object: clone}); contents(&view)["1"] != (modelField{"v", 8}) || view.Len() != n {
			t.Fatalf("the clone has %d fields, with 1 = %v", view.Len(), contents(&view)["1"])
		}
		for due := int64(1); due <= n; due++ {
			if next := clone.NextExpiry(); next != due {
				t.Fatalf("the next deadline is %d, want %d", next, due)
			}
			empty := clone.Reap(1<<40, 1, func(name []byte) {
				if i, _ := strconv.Atoi(string(name)); int64(1+i*7%n) != due {
					t.Fatalf("reaped %s at %d", name, due)
				}
			})
			if empty != (due == n) {
				t.Fatalf("empty is %v after %d", empty, due)
			}
		}
		if h := Open(f.entry(), limits); h.Len() != n || clone.Size() > 2<<10 {
			t.Fatalf("the original has %d fields, and the emptied clone %d bytes", h.Len(), clone.Size())
		}
	}
}

func TestRandomFieldsCoverTheHash(t *testing.T) {
	for _, limits := range []Limits{{128, 64}, {0, 64}} {
		f := newFixture(t, limits)
		for i := range 10 {
			f.set(strconv.Itoa(i), strconv.Itoa(i), NoDeadline)
		}
		h := Open(f.entry(), limits)
		var seen [3][10]int
		note := func(way int, field Field) {
			i, _ := field.Value.Int()
			seen[way][i]++
		}
		for range 1000 {
			note(0, h.Random())
			for field := range h.Draws {
				note(1, field)
				break
			}
			for field := range h.Sample(1) {
				note(2, field)
			}
		}
		for way, counts := range seen {
			if slices.Min(counts[:]) < 40 || slices.Max(counts[:]) > 180 {
				t.Errorf("way %d drew %v, want about 100 of each", way, counts)
			}
		}
	}
}

func TestCommonPathsDoNotAllocate(t *testing.T) {
	name, value := []byte("name"), []byte("12345")
	for _, limits := range []Limits{{128, 64}, {0, 64}} {
		f := newFixture(t, limits)
		if n := testing.AllocsPerRun(50, func() {
			h := Open(f.entry(), limits)
			h.Set(name, value, NoDeadline)
			h.Save()
			for field := range h.All {
				h.Get(field.Name.Bytes(nil))
			}
		}); n != 0 {
			t.Errorf("%v allocations with %v", n, limits)
		}
	}
}

func TestHeaderSizes(t *testing.T) {
	for typ, want := range map[reflect.Type]uintptr{
		reflect.TypeFor[table]():     tableBytes,
		reflect.TypeFor[timedPack](): timedPackBytes,
		reflect.TypeFor[page]():      pageBytes,
		reflect.TypeFor[alarm]():     alarmBytes,
	} {
		if typ.Size() != want {
			t.Errorf("%v takes %d bytes, not %d", typ, typ.Size(), want)
		}
	}
}

func (*fixture) Unlocking() {}
