package persist

import (
	"runtime"
	"sync"
)

const (
	// extraProcessors is one each for the walk, the encoder and the writer of a snapshot.
	extraProcessors = 3
	// minWidenedBytes is the size of a store whose snapshot is long enough to need them.
	minWidenedBytes = 16 << 20
)

// A widening is shared by the snapshots that overlap.
type widening struct {
	sync.Mutex
	users, usual int
}

// widen raises GOMAXPROCS until restore is called. There are as many loops as processors, and a
// goroutine keeps its processor for up to 20 ms of a slow system call, so a loop that queued behind
// a snapshot's would wait that long. With processors to spare, the kernel shares the cores instead.
func (k *Keeper) widen() (restore func()) {
	if !k.server.OwnsProcess || k.server.Store.Memory().Used() < minWidenedBytes {
		return func() {}
	}
	widened := &k.widened
	widened.Lock()
	defer widened.Unlock()
	if widened.users++; widened.users == 1 {
		widened.usual = runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + extraProcessors)
	}
	return func() {
		widened.Lock()
		defer widened.Unlock()
		if widened.users--; widened.users == 0 {
			runtime.GOMAXPROCS(widened.usual)
		}
	}
}
