package lua51

import (
	"runtime"
	"runtime/metrics"
	"sync"
	"sync/atomic"
)

// gopher-lua allocates from Go's heap and counts nothing, so a script's memory is taken to be what the
// live heap has grown by while it ran. That is known after each cycle of the collector. A script that
// sees no cycle end has allocated little, and pays nothing.

// A MemoryBound is asked from time to time how many bytes a script may hold, or zero for any number,
// and for the present size of something else in the heap, whose growth is not the script's.
type MemoryBound func() (limit, others int64)

const outOfMemory = "ERR the script holds more memory than script-memory-limit allows"

var (
	collections      atomic.Uint32
	countCollections = sync.OnceFunc(func() { awaitCollection(struct{}{}) })
)

func awaitCollection(struct{}) {
	collections.Add(1)
	runtime.AddCleanup(new(*byte), awaitCollection, struct{}{})
}

// A memoryWatch follows one run.
type memoryWatch struct {
	bound      MemoryBound
	collection uint32 // The last that it has seen.

	// The starting point is the end of the run's first cycle. An earlier one may be long out of date.
	started      bool
	heap, others int64
}

func (w *memoryWatch) restart() { w.collection, w.started = collections.Load(), false }

func (w *memoryWatch) isDue() bool { return w.collection != collections.Load() }

func (w *memoryWatch) isOverLimit() bool {
	w.collection = collections.Load()
	limit, others := w.bound()
	if !w.started {
		w.started, w.heap, w.others = true, liveHeap(), others
	}
	allowed := w.heap + max(others-w.others, 0)
	if limit == 0 || liveHeap()-allowed <= limit {
		return false
	}
	runtime.GC() // The last cycle took all that was allocated during it for live.
	w.collection = collections.Load()
	return liveHeap()-allowed > limit
}

func liveHeap() int64 {
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}
