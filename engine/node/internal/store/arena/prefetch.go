//go:build amd64 || arm64

package arena

// Prefetch asks the processor to start loading the two cache lines that hold the 64 bytes from word.
//
//go:noescape
func Prefetch(word *uint64)
