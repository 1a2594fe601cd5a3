package arena

import (
	"bytes"
	"math/rand/v2"
	"runtime"
	"testing"
)

func newHeap(t *testing.T) (*Arena, *Heap) {
	t.Helper()
	a := new(Arena)
	t.Cleanup(a.Close)
	return a, a.NewHeap()
}

func TestClassesAreDenseAndWasteLittle(t *testing.T) {
	previous := 0
	for size := 1; size <= maxClassBytes; {
		class, rounded := classOf(size)
		if class != previous+1 || class >= classCount || rounded%wordBytes != 0 || rounded-size >= max(wordBytes, size/8+1) {
			t.Fatalf("%d bytes get class %d of %d bytes, after class %d", size, class, rounded, previous)
		}
		if again, same := classOf(rounded); again != class || same != rounded {
			t.Fatalf("%d bytes get class %d of %d bytes", rounded, again, same)
		}
		if pages := spanPages(rounded); pages > pagesPerChunk/4 {
			t.Fatalf("cells of %d bytes need spans of %d pages", rounded, pages)
		}
		previous, size = class, rounded+1
	}
}

func TestCellsNeverOverlap(t *testing.T) {
	a, h := newHeap(t)
	random := rand.New(rand.NewPCG(3, 4))
	type allocation struct {
		ref  Ref
		size int
		mark byte
	}
	var live []allocation
	free := func(i int) {
		cell := live[i]
		if bytes.Count(a.Bytes(cell.ref)[:cell.size], []byte{cell.mark}) != cell.size {
			t.Fatalf("a cell of %d bytes was overwritten", cell.size)
		}
		h.Free(cell.ref)
		live[i], live = live[len(live)-1], live[:len(live)-1]
	}
	for i := range 10_000 {
		size := 1 + random.IntN(1<<random.IntN(18))
		if i%2000 == 0 {
			size += maxClassBytes - 1<<10
		}
		cell := allocation{h.Alloc(size), size, byte(i)}
		copy(a.Bytes(cell.ref), bytes.Repeat([]byte{cell.mark}, size))
		if live = append(live, cell); random.IntN(3) > 0 {
			free(random.IntN(len(live)))
		}
		if i%500 == 0 {
			a.Trim()
		}
	}
	for len(live) > 0 {
		free(0)
	}
	if h.Used() != 0 || h.Reserved() != 0 {
		t.Errorf("an empty heap uses %d bytes and reserves %d", h.Used(), h.Reserved())
	}
}

func TestTrimReleasesPagesThatStayedFree(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux zeroes released pages at once")
	}
	a, h := newHeap(t)
	ref := h.Alloc(pageBytes)
	a.Words(ref, 2)[1] = 1
	h.Free(ref)
	if a.Trim(); a.Peek(ref)[1] == 0 {
		t.Error("a page was released as soon as it was free")
	}
	if a.Trim(); a.Peek(ref)[1] != 0 {
		t.Error("a page that stayed free was kept")
	}
}

func TestCheckingBuildCatchesUseAfterFree(t *testing.T) {
	if !checking {
		t.Skip("needs -tags kithcheck")
	}
	a, h := newHeap(t)
	h.Alloc(40)
	ref := h.Alloc(40)
	h.Free(ref)
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	a.Bytes(ref)
}
