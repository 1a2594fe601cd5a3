//go:build !amd64 && !arm64

package arena

import "runtime"

// Prefetch loads the first 64 bytes of each span, in a loop so tight that dozens of misses are in
// flight at once. A span may be nil.
func Prefetch(spans [][]uint64) {
	var sum uint64
	for _, words := range spans {
		if len(words) >= 8 {
			sum += words[0] + words[7]
		}
	}
	runtime.KeepAlive(sum)
}
