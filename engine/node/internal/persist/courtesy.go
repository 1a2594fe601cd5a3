package persist

import "time"

// turnLength is how long a stage of a snapshot keeps its core from a thread that is waiting for it.
// The kernel would let it keep it until the next tick, 4 ms on many systems, and there are three stages.
const turnLength = 500 * time.Microsecond

// A turn is one stage's hold on a core.
type turn struct{ began time.Time }

// offer lets other threads run if the turn is over. It must be called with nothing locked.
func (t *turn) offer() {
	if time.Since(t.began) > turnLength {
		yieldCore()
		t.began = time.Now()
	}
}
