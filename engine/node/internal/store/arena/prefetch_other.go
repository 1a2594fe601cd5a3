//go:build !amd64 && !arm64

package arena

// Prefetch does nothing on this processor.
func Prefetch(*uint64) {}
