package reactor

import (
	"runtime"
	"time"
)

// yieldInterval is just short of the 10 ms after which Go's runtime takes a goroutine for a hog.
const yieldInterval = 8 * time.Millisecond

// yieldIfDue keeps a busy loop from being preempted. When that happens during a system call, the runtime's
// monitor goes back to waking every 20 µs, which on a virtual machine can cost a fifth of the core.
func (l *Loop) yieldIfDue() {
	if time.Since(l.yieldedAt) > yieldInterval {
		runtime.Gosched()
		l.yieldedAt = time.Now()
	}
}
