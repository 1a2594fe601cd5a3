//go:build amd64 || arm64

package latency

// Now reads the cycle counter.
func Now() Instant
