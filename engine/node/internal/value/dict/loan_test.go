package dict

import (
	"maps"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
)

// churn makes n changes. Its phases grow and shrink the table, so that segments split and merge.
func churn(d *Dict, random *rand.Rand, n int, shrink bool) {
	for range n {
		key := name(random.IntN(6000))
		switch kind := random.IntN(100); {
		case shrink && kind < 97, kind < 10:
			d.Delete(key)
		case kind < 30:
			d.Add(key, key)
		case kind < 99:
			d.Set(key, name(random.IntN(2000)))
		default:
			d.Set(key, []byte(strings.Repeat("x", random.IntN(2*maxInlineBytes))))
		}
	}
}

// A gathering is what a loan has passed on, by either way.
type gathering struct {
	t   *testing.T
	mu  sync.Mutex
	got map[string]string
}

func (g *gathering) add(key, value []byte) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if _, repeated := g.got[string(key)]; repeated {
		g.t.Errorf("%s was passed on twice", key)
	}
	g.got[string(key)] = string(value)
}

func TestALoanShowsOneMoment(t *testing.T) {
	random, d := rand.New(rand.NewPCG(1, 2)), filled(5000)
	for round := range 8 {
		want, g := contents(d), gathering{t: t, got: map[string]string{}}
		loan, shrink := d.Lend(g.add), round%3 == 0
		clone := d.Clone()
		if round%4 == 3 {
			var walk sync.WaitGroup
			walk.Go(func() {
				for key, value := range loan.Rest {
					g.add(key, value)
				}
			})
			churn(d, random, 5000, shrink)
			walk.Wait()
		} else {
			for key, value := range loan.Rest {
				g.add(key, value)
				if len(g.got)%400 == 1 {
					churn(d, random, 1<<random.IntN(14), shrink)
				}
			}
		}
		if churn(d, random, 3000, false); !maps.Equal(g.got, want) || !maps.Equal(contents(clone), want) {
			t.Fatalf("round %d: of %d elements the loan gave %d and a clone has %d, or they differ", round, len(want), len(g.got), clone.Len())
		}
	}
}

func TestWritingToALentTableCopiesNothing(t *testing.T) {
	const count = 10_000
	d, setAside := filled(count), 0
	var names [][]byte
	for i := range count {
		names = append(names, name(i))
	}
	note := func(_, _ []byte) { setAside++ }
	allocations := testing.AllocsPerRun(1, func() {
		defer d.Lend(note).End()
		for _, key := range names {
			d.Set(key, key)
			d.Set(key, key)
		}
	})
	if allocations > 1 || setAside != 2*count { // AllocsPerRun warms up with a run of its own.
		t.Errorf("%v allocations, and %d elements set aside", allocations, setAside)
	}
}

func TestReserveKeepsTheContentsAndSparesTheSplits(t *testing.T) {
	const count = 20_000
	d := filled(count / 16)
	d.Set([]byte("blob"), make([]byte, 2*maxInlineBytes))
	want := contents(d)
	d.Reserve(count)
	if !maps.Equal(contents(d), want) {
		t.Fatal("the contents have changed")
	}
	segments := len(d.segments)
	for i := range count {
		d.Set(name(i), name(i))
	}
	if len(d.segments) != segments {
		t.Errorf("%d segments became %d", segments, len(d.segments))
	}
	for i := range count {
		if _, ok := d.Delete(name(i)); !ok {
			t.Fatalf("%s is missing", name(i))
		}
	}
	if len(d.segments) != 1 || d.bytes != d.segments[0].size() {
		t.Errorf("%d segments and %d bytes are left", len(d.segments), d.bytes)
	}
}
