//go:build !amd64 && !arm64

package latency

import "time"

// Now reads the monotonic clock, for want of a cycle counter.
func Now() Instant { return Instant(time.Since(epoch)) }
