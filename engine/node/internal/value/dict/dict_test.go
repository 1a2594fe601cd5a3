package dict

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"reflect"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"testing"
)

func name(i int) []byte { return strconv.AppendInt([]byte("key:"), int64(i), 10) }

func filled(n int) *Dict {
	d := New()
	for i := range n {
		d.Set(name(i), name(i))
	}
	return d
}

func contents(d *Dict) map[string]string {
	all := make(map[string]string, d.Len())
	for key, value := range d.All() {
		all[string(key)] = string(value)
	}
	return all
}

// verify checks d's bookkeeping, and its contents against want.
func verify(t *testing.T, d *Dict, want map[string]string) {
	t.Helper()
	if got := contents(d); d.Len() != len(want) || !maps.Equal(got, want) {
		t.Fatalf("contents differ: Len is %d, All gave %d, want %d", d.Len(), len(got), len(want))
	}
	size, deepest := 0, 0
	for i := range d.segments {
		s := &d.segments[i]
		size += s.size()
		if s.depth == d.depth {
			deepest++
		}
		if s.count > maxElements || cap(s.records) > maxRecordBytes || len(s.slots) > d.widest {
			t.Fatalf("segment out of bounds: %d elements, %d bytes, %d slots", s.count, cap(s.records), len(s.slots))
		}
	}
	if size != d.bytes || deepest != d.deepest || deepest == 0 {
		t.Fatalf("bytes %d, want %d; deepest %d, want %d", d.bytes, size, d.deepest, deepest)
	}
}

func TestBehavesLikeAMap(t *testing.T) {
	for shape, valueLens := range map[string][]int{
		"members": {0},
		"scores":  {8},
		"mixed":   {0, 1, 20, 127, 128, 700, maxInlineBytes, 3000},
	} {
		t.Run(shape, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 2))
			d, model := New(), map[string]string{}
			clones := map[*Dict]map[string]string{}
			for _, deletePercent := range []int{10, 50, 97, 20, 100} {
				for range 12000 {
					step(t, rng, d, model, deletePercent, valueLens[rng.IntN(len(valueLens))])
				}
				verify(t, d, model)
				clone := d.Clone()
				if rng.IntN(2) == 0 {
					d, clone = clone, d
				}
				clones[clone] = maps.Clone(model)
			}
			for clone, want := range clones {
				verify(t, clone, want)
			}
		})
	}
}

// step applies one random write to both d and model.
func step(t *testing.T, rng *rand.Rand, d *Dict, model map[string]string, deletePercent, valueLen int) {
	var key []byte
	if i := rng.IntN(4000); i%50 == 1 {
		key = append(name(i), strings.Repeat("k", 240+i%17)...)
	} else if i > 0 {
		key = name(i)
	}
	value := bytes.Repeat([]byte{byte(rng.Uint32())}, valueLen)
	want, present := model[string(key)]
	if got, ok := d.Get(key); ok != present || string(got) != want {
		t.Fatalf("Get(%q) = %q, %v; want %q, %v", key, got, ok, want, present)
	}
	switch {
	case rng.IntN(100) < deletePercent:
		if got, ok := d.Delete(key); ok != present || string(got) != want {
			t.Fatalf("Delete(%q) = %q, %v; want %q, %v", key, got, ok, want, present)
		}
		delete(model, string(key))
	case rng.IntN(4) == 0:
		if got, added := d.Add(key, value); added == present || string(got) != want {
			t.Fatalf("Add(%q) = %q, %v; want %q, %v", key, got, added, want, !present)
		}
		if !present {
			model[string(key)] = string(value)
		}
	default:
		if added := d.Set(key, value); added == present {
			t.Fatalf("Set(%q) = %v", key, added)
		}
		model[string(key)] = string(value)
	}
}

func TestScanVisitsWhatStaysWhileTheTableResizes(t *testing.T) {
	const stable, passing = 500, 6000
	d := filled(stable)
	seen := map[string]bool{}
	for cursor, calls := uint64(0), 0; ; calls++ {
		cursor = d.Scan(cursor, 40, func(key, _ []byte) { seen[string(key)] = true })
		if cursor == 0 {
			break
		}
		if cursor >= 1<<53 {
			t.Fatalf("cursor %d does not fit a double", cursor)
		}
		for i := stable; i < stable+passing; i++ {
			if calls%2 == 0 {
				d.Set(name(i), nil)
			} else {
				d.Delete(name(i))
			}
		}
	}
	for i := range stable {
		if !seen[string(name(i))] {
			t.Fatalf("missed %s", name(i))
		}
	}
}

func TestScanOfAQuietTableKeepsToItsCount(t *testing.T) {
	d := filled(5000)
	total := 0
	for cursor := uint64(0); ; {
		visited := 0
		cursor = d.Scan(cursor, 10, func(_, _ []byte) { visited++ })
		if total += visited; cursor == 0 {
			break
		}
		if visited < 10 || visited > 16 {
			t.Fatalf("visited %d elements for a count of 10", visited)
		}
	}
	if total != d.Len() {
		t.Fatalf("visited %d of %d", total, d.Len())
	}
	if next := d.Scan(1<<63, 10, func(key, _ []byte) { t.Errorf("visited %s", key) }); next != 0 {
		t.Fatalf("a cursor past the end resumed at %d", next)
	}
}

func TestNearFindsAKeyByItsLocator(t *testing.T) {
	d := filled(3000)
	for i := range 3100 {
		found := false
		for key := range d.Near(d.Locator(name(i))) {
			found = bytes.Equal(key, name(i))
		}
		if found != (i < 3000) {
			t.Fatalf("%s: found is %v", name(i), found)
		}
	}
}

func TestRandomIsFairAcrossUnevenSegments(t *testing.T) {
	// Thin out the first half of the hash order, so that its segments are much emptier.
	d := filled(3000)
	var keys [][]byte
	for key := range d.All() {
		keys = append(keys, key)
	}
	for i, key := range keys[:1500] {
		if i%8 != 0 {
			d.Delete(key)
		}
	}
	const each = 50
	draws := map[string]int{}
	for range each * d.Len() {
		key, _ := d.Random()
		draws[string(key)]++
	}
	chiSquare := 0.0
	for key := range d.All() {
		off := float64(draws[string(key)] - each)
		chiSquare += off * off / each
	}
	// A fair draw gives Len, with a standard deviation of 58: this allows eight of them.
	if limit := float64(d.Len() + 8*58); chiSquare > limit {
		t.Fatalf("chi-square is %.0f, above %.0f", chiSquare, limit)
	}
}

func TestSampleIsDistinct(t *testing.T) {
	d := filled(2000)
	for _, count := range []int{0, 1, 200, 201, 1999, 2000, 1 << 40} {
		seen := map[string]bool{}
		for key, value := range d.Sample(count) {
			if seen[string(key)] || !bytes.Equal(key, value) {
				t.Fatalf("Sample(%d) gave %q = %q, repeated: %v", count, key, value, seen[string(key)])
			}
			seen[string(key)] = true
		}
		if len(seen) != min(count, d.Len()) {
			t.Fatalf("Sample(%d) gave %d elements", count, len(seen))
		}
	}
}

func TestCloneIsReadWhileTheOriginalIsWritten(t *testing.T) {
	d := filled(4000)
	want, clone := contents(d), d.Clone()
	var reader sync.WaitGroup
	reader.Go(func() {
		if !maps.Equal(contents(clone), want) {
			t.Error("the clone changed")
		}
	})
	for i := range 4000 {
		d.Set(name(i), bytes.ToUpper(name(i)))
		d.Delete(name(i / 2))
	}
	reader.Wait()
	verify(t, clone, want)
}

func TestSizeFollowsTheHeap(t *testing.T) {
	heap := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	const n = 40000
	before := heap()
	d := filled(n)
	if held := heap() - before; d.Size() < held*9/10 || d.Size() > held*11/10 {
		t.Errorf("Size is %d, but the heap grew by %d", d.Size(), held)
	}
	if overhead := d.Size()/n - 2*len(name(n)); overhead > 12 {
		t.Errorf("%d bytes of overhead an element", overhead)
	}
	for i := range n {
		d.Delete(name(i))
	}
	if d.Size() > 2<<10 {
		t.Errorf("an emptied table holds %d bytes", d.Size())
	}
}

func TestHeaderSizes(t *testing.T) {
	for typ, want := range map[reflect.Type]uintptr{
		reflect.TypeFor[Dict]():    dictBytes,
		reflect.TypeFor[segment](): segmentBytes,
		reflect.TypeFor[blob]():    blobHeaderBytes,
	} {
		if typ.Size() != want {
			t.Errorf("%v takes %d bytes, not %d", typ, typ.Size(), want)
		}
	}
}

func TestReadsAndOverwritesDoNotAllocate(t *testing.T) {
	d, key := filled(2000), name(7)
	if n := testing.AllocsPerRun(100, func() {
		d.Get(key)
		d.Set(key, key)
		d.Random()
	}); n != 0 {
		t.Fatalf("%v allocations", n)
	}
}

func BenchmarkGet(b *testing.B) {
	const n = 1 << 20
	d, key := filled(n), append(make([]byte, 0, 32), "key:"...)
	for b.Loop() {
		d.Get(strconv.AppendInt(key, rand.Int64N(n), 10))
	}
}

func BenchmarkInsert(b *testing.B) {
	d, key := New(), append(make([]byte, 0, 32), "key:"...)
	for b.Loop() {
		k := strconv.AppendInt(key, int64(d.Len()), 10)
		d.Set(k, k)
	}
	b.ReportMetric(float64(d.Size())/float64(d.Len()), "held-B/element")
}
