package zset

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

var defaults = Limits{Entries: 128, MemberBytes: 64}

// A bystander observes a store in which nothing expires.
type bystander struct{ store.Observer }

func (bystander) Unlocking() {}

func newEntry(tb testing.TB) *store.Entry {
	s := store.New(1, 1)
	w := s.NewWorker(bystander{})
	w.Enter()
	w.LockAll()
	tb.Cleanup(func() {
		w.Leave()
		s.Close()
	})
	return w.Find(0, s.Key([]byte("z")))
}

// A model is a sorted slice that a Set must equal.
type model []Element

func (m model) index(member []byte) int {
	return slices.IndexFunc(m, func(e Element) bool { return string(e.Member) == string(member) })
}

func (m model) with(e Element) model {
	at, _ := slices.BinarySearchFunc(m, e, Compare)
	return slices.Insert(m, at, e)
}

func collect(z *Set, s Span, direction Direction) (elements []Element) {
	for it := z.Range(s, direction); it.Next(); {
		elements = append(elements, it.Element())
	}
	return elements
}

func equal(a, b []Element) bool {
	return slices.EqualFunc(a, b, func(x, y Element) bool { return Compare(x, y) == 0 })
}

// checkTree verifies the counts, separators, fill and size under n.
func checkTree(t *testing.T, n *node, root bool) (count, bytes int) {
	if len(n.entries) > maxFanout || !root && len(n.entries) < minFanout {
		t.Fatalf("a node has %d entries", len(n.entries))
	}
	if n.branches == nil {
		return len(n.entries), n.size()
	}
	for i, b := range n.branches {
		under, size := checkTree(t, b.node, false)
		if under != b.count || n.entries[i] != b.node.entries[0] {
			t.Fatalf("branch %d of %d is stale", i, len(n.branches))
		}
		count, bytes = count+under, bytes+size
	}
	return count, bytes + n.size()
}

func check(t *testing.T, z *Set, want model) {
	t.Helper()
	if got := collect(z, z.All(), Ascending); !equal(got, want) {
		t.Fatalf("%d elements differ from the %d wanted", len(got), len(want))
	}
	for rank, e := range want {
		if score, ok := z.Score(e.Member); !ok || score != e.Score || z.Rank(e.Member, score) != rank {
			t.Fatalf("%q has score %v, %v; want %v at rank %d", e.Member, score, ok, e.Score, rank)
		}
	}
	if z.large != nil {
		if count, bytes := checkTree(t, z.large.order.root, true); count != z.large.scores.Len() || bytes != z.large.order.bytes {
			t.Fatalf("the tree has %d entries in %d bytes, not %d in %d", count, bytes, z.large.scores.Len(), z.large.order.bytes)
		}
	} else if z.packed != nil {
		if err := listpack.Validate(z.packed); err != nil {
			t.Fatal(err)
		}
	}
}

func drawMember(rng *rand.Rand, universe int) []byte {
	n := rng.IntN(universe)
	prefix := [...]string{"", "m", strings.Repeat("p", 13), strings.Repeat("p", 21), strings.Repeat("q", 300)}[n%5]
	return strconv.AppendInt([]byte(prefix), int64(n), 10)
}

func drawScore(rng *rand.Rand) float64 {
	return [...]float64{float64(rng.IntN(5)), rng.NormFloat64(), math.Inf(rng.IntN(2) - 1), 1e19 * rng.Float64()}[rng.IntN(4)]
}

func TestBehavesLikeASortedSlice(t *testing.T) {
	for name, c := range map[string]struct {
		limits          Limits
		universe, steps int
	}{
		"packed":     {Limits{Entries: 1000, MemberBytes: 1000}, 100, 2000},
		"converting": {Limits{Entries: 20, MemberBytes: 1000}, 60, 2000},
		"large":      {Limits{}, 20000, 9000},
	} {
		t.Run(name, func(t *testing.T) {
			rng, entry := rand.New(rand.NewPCG(1, 2)), newEntry(t)
			var want model
			for step := range c.steps {
				z := Open(entry)
				want = mutate(t, rng, &z, want, drawMember(rng, c.universe), c.limits, step > c.steps*2/3)
				z.Save()
				if z = Open(entry); entry.Exists() != (len(want) > 0) {
					t.Fatalf("the key's existence is wrong with %d elements", len(want))
				}
				if step%8 == 0 {
					query(t, rng, &z, want)
				}
				if step%(c.steps/20) == 0 {
					check(t, &z, want)
				}
			}
		})
	}
}

func mutate(t *testing.T, rng *rand.Rand, z *Set, want model, member []byte, limits Limits, shrinking bool) model {
	score := drawScore(rng)
	old, present := z.Score(member)
	switch choice := rng.IntN(40); {
	case choice == 0 && shrinking:
		s := z.All().Skip(rng.IntN(len(want)+1), Ascending).Take(rng.IntN(200), Ascending)
		z.RemoveSpan(s)
		return slices.Delete(want, s.From, s.To)
	case choice < 10:
		if z.Remove(member) != present {
			t.Fatalf("Remove(%q) disagrees with Score", member)
		}
		if present {
			at := want.index(member)
			return slices.Delete(want, at, at+1)
		}
		return want
	case present:
		z.Move(member, old, score)
		at := want.index(member)
		want = slices.Delete(want, at, at+1)
	default:
		z.Add(member, score, limits)
	}
	return want.with(Element{member, score})
}

func query(t *testing.T, rng *rand.Rand, z *Set, want model) {
	low, high := drawScore(rng), drawScore(rng)
	var wantSpan Span
	for _, e := range want {
		if e.Score <= low {
			wantSpan.From++
		}
		if e.Score <= max(low, high) {
			wantSpan.To++
		}
	}
	s := z.Between(ScoreBound(After, low), ScoreBound(After, high))
	if s != wantSpan {
		t.Fatalf("(%v, %v] spans %v; want %v", low, high, s, wantSpan)
	}
	s = s.Take(100, Descending)
	got := collect(z, s, Descending)
	if slices.Reverse(got); !equal(got, want[s.From:s.To]) {
		t.Fatalf("%v read backwards differs", s)
	}
}

func TestMemberBounds(t *testing.T) {
	var want model
	for i := range 100 {
		want = want.with(Element{Member: []byte(strings.Repeat("a", i%4*10) + strconv.Itoa(i))})
	}
	for _, limits := range []Limits{defaults, {}} {
		entry := newEntry(t)
		Replace(entry, want, limits)
		z := Open(entry)
		check(t, &z, want)
		for rank, e := range want {
			if s := z.Between(MemberBound(Before, e.Member), MemberBound(After, e.Member)); s != (Span{rank, rank + 1}) {
				t.Errorf("%q spans %v; want rank %d", e.Member, s, rank)
			}
		}
	}
}

func sequence(n int, format string) (elements model) {
	for i := range n {
		elements = append(elements, Element{fmt.Appendf(nil, format, i), float64(i)})
	}
	return elements
}

func TestCloneCanBeReadWhileTheOriginalIsWritten(t *testing.T) {
	want, entry := sequence(5000, "a member long enough for a reference %d"), newEntry(t)
	Replace(entry, want, defaults)
	z := Open(entry)
	clone := Set{large: z.large.Clone().(*large)}

	var writer sync.WaitGroup
	writer.Go(func() {
		for _, e := range want[1:] {
			z.Move(e.Member, e.Score, -e.Score)
		}
		z.RemoveSpan(Span{0, len(want) - 1})
	})
	check(t, &clone, want)
	writer.Wait()
	check(t, &clone, want)
	check(t, &z, want[:1])
	if size := z.large.Size(); size > 4<<10 {
		t.Errorf("one element still holds %d bytes", size)
	}
}

func TestSizeIsCloseToTheHeap(t *testing.T) {
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	before := heap()
	l := fill(30000, 16)
	if ratio := (heap() - before) / float64(l.Size()); ratio < 0.95 || ratio > 1.05 {
		t.Errorf("the heap grew by %.2f times Size", ratio)
	}
}

func TestEditsAndReadsDoNotAllocate(t *testing.T) {
	for _, n := range []int{100, 1000} {
		elements, entry := sequence(n, "%d"), newEntry(t)
		Replace(entry, elements, defaults)
		e := elements[40]
		allocs := testing.AllocsPerRun(10, func() {
			z := Open(entry)
			z.Move(e.Member, e.Score, 45.5)
			z.Move(e.Member, 45.5, e.Score)
			z.Save()
			for it := z.Range(z.Between(ScoreBound(Before, 1), ScoreBound(After, 9)), Descending); it.Next(); {
				z.Score(it.Member())
			}
		})
		if allocs != 0 {
			t.Errorf("%v allocations with %d elements", allocs, n)
		}
	}
}

func fill(n, memberBytes int) *large {
	l, rng := newLarge(), rand.New(rand.NewPCG(1, 2))
	for i := range n {
		l.add(fmt.Appendf(nil, "m%0*d", memberBytes-1, i), rng.Float64())
	}
	return l
}

func BenchmarkMoveAmongAMillion(b *testing.B) {
	const n = 1_000_000
	for _, memberBytes := range []int{8, 16, 36, 100} {
		b.Run(fmt.Sprint(memberBytes, "B"), func(b *testing.B) {
			l := fill(n, memberBytes)
			size := l.Size()
			var member []byte
			for b.Loop() {
				member = fmt.Appendf(member[:0], "m%0*d", memberBytes-1, rand.IntN(n))
				old, _ := l.score(member)
				l.move(member, old, rand.Float64())
			}
			b.ReportMetric(float64(size)/n, "B/element")
		})
	}
}

func TestPoppingTheFirstLeavesAClone(t *testing.T) {
	const members = 5000
	l := newLarge()
	for i := range members {
		l.push(fmt.Append(nil, i), float64(i))
	}
	clone, _ := l.Clone().(*large)
	for i := range members - 1 {
		l.removeSpan(Span{0, 1})
		next := fmt.Append(nil, i+1)
		if entries, _ := l.order.leaf(0); entries[0].score != float64(i+1) || l.rank(next, float64(i+1)) != 0 || l.scores.Len() != members-i-1 {
			t.Fatalf("after %d pops the first score is %v, of %d", i+1, entries[0].score, l.scores.Len())
		}
		if rank := clone.rank(next, float64(i+1)); rank != i+1 {
			t.Fatalf("after %d pops the clone ranks the next at %d", i+1, rank)
		}
	}
}
