package arena

import (
	"os"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

func TestTheNextHugePageIsMadeResidentUntilGrowthStops(t *testing.T) {
	var a Arena
	defer a.Close()
	for heap := a.NewHeap(); heap.Reserved() <= smallPagedBytes; {
		heap.Alloc(pageBytes)
	}
	a.faulting.Wait()
	next := a.paged[0].memory[smallPagedBytes+pagesPerHugePage*pageBytes:][:os.Getpagesize()]
	isResident := func() bool {
		var state byte
		_, _, errno := unix.Syscall(unix.SYS_MINCORE, uintptr(unsafe.Pointer(&next[0])), uintptr(len(next)), uintptr(unsafe.Pointer(&state)))
		if errno != 0 {
			t.Fatal(errno)
		}
		return state&1 != 0
	}
	wasResident := isResident()
	if err := unix.Madvise(next, unix.MADV_POPULATE_WRITE); err != nil {
		t.Skip("this kernel cannot populate memory:", err)
	}
	a.Trim()
	if a.Trim(); !wasResident || isResident() {
		t.Errorf("resident while growing: %v; after two trims: %v", wasResident, isResident())
	}
}
