//go:build amd64 || arm64

package arena

// Prefetch starts to load the first 64 bytes of each span, and does not wait for them. A span may be nil.
//
//go:noescape
func Prefetch(spans [][]uint64)
