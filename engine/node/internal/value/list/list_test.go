package list

import (
	"bytes"
	"flag"
	"iter"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

// TestMain fixes the seed of the property tests. Pass -rapid.seed for another.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

const defaultFill = -2

// A bystander observes a store in which nothing expires.
type bystander struct{ store.Observer }

func (bystander) Unlocking() {}

// twoEntries returns two missing keys in a store of their own.
func twoEntries(t testing.TB) (a, b *store.Entry) {
	s := store.New(1, 1)
	w := s.NewWorker(bystander{})
	w.Enter()
	w.LockAll()
	t.Cleanup(func() {
		w.Leave()
		s.Close()
	})
	return w.Find(0, s.Key([]byte("a"))), w.Find(0, s.Key([]byte("b")))
}

// change is one command's worth of edits.
func change(e *store.Entry, fill Fill, edit func(*List)) {
	l := Open(e, fill)
	edit(&l)
	l.Save()
}

func texts(elements iter.Seq[listpack.Element]) (out []string) {
	for e := range elements {
		out = append(out, e.String())
	}
	return out
}

func check(t rapid.TB, e *store.Entry, want []string) {
	l := Open(e, defaultFill)
	backwards := texts(l.From(Tail, l.Len()))
	slices.Reverse(backwards)
	if !slices.Equal(texts(l.From(Head, l.Len())), want) || !slices.Equal(backwards, want) || e.Exists() != (len(want) > 0) {
		t.Fatalf("got %.8q, want %.8q", backwards, want)
	}
	capacity := 0
	for lp := range l.Pieces() {
		if err := listpack.Validate(lp); err != nil || lp.Len() == 0 {
			t.Fatalf("a piece of %d elements: %v", lp.Len(), err)
		}
		capacity += cap(lp)
	}
	if l.chain != nil && l.chain.bytes != capacity {
		t.Fatalf("counted %d bytes of %d", l.chain.bytes, capacity)
	}
}

func TestEditsMatchASlice(t *testing.T) {
	e, twin := twoEntries(t)
	anyText := rapid.SampledFrom([]string{"a", "1", "", "-70000", strings.Repeat("m", 1500), strings.Repeat("h", 9000)})
	anyEnd := rapid.SampledFrom([]End{Head, Tail})
	rapid.Check(t, func(t *rapid.T) {
		e.Delete()
		twin.Delete()
		var model, twinModel []string
		fill := rapid.SampledFrom([]Fill{-2, -1, 0, 2, 4, 7}).Draw(t, "fill")
		// facing runs an edit of the model as if end were its head.
		facing := func(end End, edit func()) {
			if end == Tail {
				slices.Reverse(model)
				defer func() { slices.Reverse(model) }()
			}
			edit()
		}
		editing := func(edit func(*rapid.T, *List, End, string)) func(*rapid.T) {
			return func(t *rapid.T) {
				end, text := anyEnd.Draw(t, "end"), anyText.Draw(t, "text")
				change(e, fill, func(l *List) { edit(t, l, end, text) })
			}
		}
		t.Repeat(map[string]func(*rapid.T){
			"push": editing(func(t *rapid.T, l *List, end End, _ string) {
				for _, text := range rapid.SliceOfN(anyText, 1, 12).Draw(t, "texts") {
					l.Push(end, []byte(text))
					facing(end, func() { model = slices.Insert(model, 0, text) })
				}
			}),
			"drop": editing(func(t *rapid.T, l *List, end End, _ string) {
				n := rapid.IntRange(0, len(model)).Draw(t, "n")
				l.Drop(end, n)
				facing(end, func() { model = model[n:] })
			}),
			"rotate": editing(func(_ *rapid.T, l *List, end End, _ string) {
				if len(model) > 0 {
					l.Push(end.opposite(), l.Pop(end, nil))
					facing(end, func() { model = append(model[1:], model[0]) })
				}
			}),
			"set": editing(func(t *rapid.T, l *List, _ End, text string) {
				i := rapid.IntRange(0, len(model)).Draw(t, "index")
				if l.Set(i, []byte(text)) != (i < len(model)) {
					t.Fatal("Set misjudged the index")
				}
				if i < len(model) {
					model[i] = text
				}
			}),
			"insert": editing(func(t *rapid.T, l *List, side End, text string) {
				pivot := anyText.Draw(t, "pivot")
				i := slices.Index(model, pivot)
				if l.Insert([]byte(pivot), side, []byte(text)) != (i >= 0) {
					t.Fatal("Insert misjudged the pivot")
				}
				if i >= 0 {
					model = slices.Insert(model, i+int(side), text)
				}
			}),
			"remove": editing(func(t *rapid.T, l *List, end End, text string) {
				limit, want := rapid.IntRange(1, 9).Draw(t, "limit"), 0
				facing(end, func() {
					for ; want < limit && slices.Contains(model, text); want++ {
						i := slices.Index(model, text)
						model = slices.Delete(model, i, i+1)
					}
				})
				if got := l.Remove(end, []byte(text), limit); got != want {
					t.Fatalf("removed %d, want %d", got, want)
				}
			}),
			"read": editing(func(t *rapid.T, l *List, _ End, _ string) {
				for i, want := range model {
					if got := texts(l.Range(i, min(3, len(model)-i))); l.At(i).String() != want || !slices.Equal(got, model[i:min(i+3, len(model))]) {
						t.Fatalf("at %d: %.8q", i, got)
					}
				}
			}),
			"clone": func(*rapid.T) {
				if e.Exists() {
					twin.CopyFrom(e)
					e, twin, twinModel = twin, e, slices.Clone(model)
				}
			},
			"": func(t *rapid.T) {
				check(t, e, model)
				check(t, twin, twinModel)
			},
		})
	})
}

// The lengths were observed in Redis 8, pushing and then popping one element at a time.
func TestChangesFormWhenRedisDoes(t *testing.T) {
	for _, tc := range []struct {
		fill                           Fill
		textBytes, chainedAt, packedAt int
	}{
		{-2, 10, 683, 1},
		{-1, 100, 40, 1},
		{-5, 1000, 66, 1},
		{-9, 1000, 66, 1},
		{-1, 5000, 1, 0},
		{128, 10, 129, 1},
		{128, 100, 80, 1},
		{5, 1, 6, 1},
		{1, 1, 2, 0},
		{0, 1, 2, 0},
	} {
		e, _ := twoEntries(t)
		length := 0
		for ; e.Object() == nil; length++ {
			change(e, tc.fill, func(l *List) { l.Push(Tail, bytes.Repeat([]byte("x"), tc.textBytes)) })
		}
		chainedAt := length
		for ; e.Object() != nil; length-- {
			change(e, tc.fill, func(l *List) { l.Drop(Head, 1) })
		}
		if chainedAt != tc.chainedAt || length != tc.packedAt {
			t.Errorf("%+v: chained at %d and packed at %d", tc, chainedAt, length)
		}
	}
}

func TestReplacingWithLongerTextsKeepsPiecesBounded(t *testing.T) {
	e, _ := twoEntries(t)
	long := bytes.Repeat([]byte("x"), 8000)
	change(e, defaultFill, func(l *List) {
		l.Push(Tail, make([][]byte, 200)...)
		for i := range l.Len() {
			l.Set(i, long)
		}
		for lp := range l.Pieces() {
			if len(lp) > maxPieceBytes {
				t.Errorf("a piece of %d bytes", len(lp))
			}
		}
	})
}

func heapInUse() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

func pushMany(e *store.Entry, fill Fill, n int) {
	change(e, fill, func(l *List) {
		for range n {
			l.Push(Tail, []byte("ten bytes."))
		}
	})
}

func TestSizeFollowsTheHeapUpAndDown(t *testing.T) {
	const n, packedBytes = 100_000, 12
	for _, fill := range []Fill{defaultFill, 128} {
		e, _ := twoEntries(t)
		pushMany(e, fill, 1) // The store's own first allocations are not the list's.
		before := heapInUse()
		pushMany(e, fill, n)
		size, grown := e.Object().Size(), heapInUse()-before
		if size < grown*9/10 || size > grown*11/10 || size > n*packedBytes*13/10 {
			t.Errorf("fill %d: Size = %d, and the heap grew by %d", fill, size, grown)
		}
		change(e, fill, func(l *List) { l.Drop(Head, n-1000) })
		if size := e.Object().Size(); size > 2*1000*packedBytes {
			t.Errorf("fill %d: Size = %d for 1000 elements", fill, size)
		}
	}
}

func TestCloneIsReadableWhileTheOriginalChanges(t *testing.T) {
	e, _ := twoEntries(t)
	pushMany(e, 16, 500)
	clone := List{chain: e.Object().Clone().(*chain)}
	done := make(chan []string)
	go func() { done <- texts(clone.From(Head, clone.Len())) }()
	change(e, 16, func(l *List) {
		for i := range l.Len() {
			l.Set(i, []byte("TEN BYTES!"))
		}
	})
	if got := <-done; !slices.Equal(got, slices.Repeat([]string{"ten bytes."}, 500)) {
		t.Error("the clone changed")
	}
}

func BenchmarkQueue(b *testing.B) {
	for name, n := range map[string]int{"packed": 10, "million": 1_000_000} {
		b.Run(name, func(b *testing.B) {
			e, _ := twoEntries(b)
			pushMany(e, defaultFill, n)
			b.ReportAllocs()
			for b.Loop() {
				l := Open(e, defaultFill)
				l.Push(Head, []byte("ten bytes."))
				l.Drop(Tail, 1)
				l.Save()
			}
		})
	}
}
