// Package courtesy says when a goroutine gives up its core, in steps finer than Go's own: long work
// makes way for a loop or a client, and a loop does not make way for a wait of microseconds.
package courtesy

import (
	"time"

	"golang.org/x/sys/unix"
)

// turnLength is how long such work keeps its core from a thread that is waiting for it. The kernel
// would let it keep it until the next tick, which is 4 ms on many systems.
const turnLength = 500 * time.Microsecond

// A Turn is one goroutine's hold on a core.
type Turn struct{ began time.Time }

// Offer lets other threads run if the turn is over, and reports whether it was. It must be called
// with nothing locked.
func (t *Turn) Offer() (over bool) {
	if over = time.Since(t.began) > turnLength; over {
		yieldCore()
		t.began = time.Now()
	}
	return over
}

// Nap pauses for a fraction of a millisecond, which is the least that time.Sleep takes.
func Nap(length time.Duration) {
	timeout := unix.NsecToTimeval(int64(length))
	_, _ = unix.Select(0, nil, nil, nil, &timeout) // A signal may cut it short, and that is as good.
}
