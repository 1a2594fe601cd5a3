package stream

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

func checkTree(t *testing.T, tr *tree[serial, int], model map[serial]int, from serial) {
	t.Helper()
	keys := slices.Sorted(maps.Keys(model))
	var up, down []serial
	tr.descend(from, func(k serial, _ int) bool { down = append(down, k); return true })
	tr.ascend(from+1, func(k serial, _ int) bool { up = append(up, k); return true })
	slices.Reverse(down)
	if tr.len != len(keys) || !slices.Equal(append(down, up...), keys) {
		t.Fatalf("%d keys down from %d and %d above, len %d; want %d", len(down), from, len(up), tr.len, len(keys))
	}
	for k, want := range model {
		if got, found := tr.get(k); !found || got != want {
			t.Fatalf("get(%d) = %d, %t; want %d", k, got, found, want)
		}
	}
}

func TestTreeAndItsClonesMatchMaps(t *testing.T) {
	const keys = 12_000 // Enough for three levels.
	rng := rand.New(rand.NewPCG(1, 2))
	tr, model := tree[serial, int]{}, map[serial]int{}
	for _, percentSets := range []int{90, 50, 2, 70, 0} {
		clone, cloneModel := tr.clone(), maps.Clone(model)
		for i := range 3 * keys {
			k := serial(rng.IntN(keys))
			want, existed := model[k]
			var old int
			var found bool
			if rng.IntN(100) < percentSets {
				old, found = tr.set(k, i)
				model[k] = i
			} else {
				old, found = tr.remove(k)
				delete(model, k)
			}
			if old != want || found != existed {
				t.Fatalf("key %d had %d, %t; want %d, %t", k, old, found, want, existed)
			}
		}
		checkTree(t, &tr, model, serial(rng.IntN(keys)))
		checkTree(t, &clone, cloneModel, serial(rng.IntN(keys)))
		if most := 2 + tr.len*4/fanout; tr.pages > most {
			t.Errorf("%d pages for %d keys, want at most %d", tr.pages, tr.len, most)
		}
	}
}

func TestAscendingKeysFillPages(t *testing.T) {
	var tr tree[serial, int]
	for k := range serial(2 * fanout * fanout) {
		tr.set(k, 0)
	}
	if want := 2*fanout + 2 + 1; tr.pages != want {
		t.Errorf("%d pages, want %d", tr.pages, want)
	}
	for k := range serial(tr.len) {
		tr.remove(k)
	}
	if tr.pages != 1 {
		t.Errorf("%d pages once empty", tr.pages)
	}
}
