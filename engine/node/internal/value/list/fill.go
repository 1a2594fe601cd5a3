package list

import "math"

// A Fill is the value of list-max-listpack-size. It bounds a packed list and each piece of a large
// one: -1 to -5 mean 4 to 64 KiB, and any other positive number is a count of elements.
type Fill int

const (
	// countedBytes bounds the size when the Fill is a count, so that edits stay cheap.
	countedBytes = 8 << 10

	// entryOverhead is what Redis assumes that an element takes in a piece beyond its text.
	// Assuming the same cuts a list in the same places, and so packs it again at the same moment.
	entryOverhead = 8
)

func (f Fill) maxBytes() int {
	if f >= 0 {
		return countedBytes
	}
	return 2 << 10 << -max(f, -5)
}

func (f Fill) maxCount() int {
	if f >= 0 {
		return max(int(f), 1)
	}
	return math.MaxInt
}

func (f Fill) allows(bytes, count int) bool { return bytes <= f.maxBytes() && count <= f.maxCount() }

// allowsHalf is the bar for packing a list again. The gap keeps one near the limit from flapping.
func (f Fill) allowsHalf(bytes, count int) bool {
	return (f >= 0 || bytes <= f.maxBytes()/2) && count <= f.maxCount()/2
}
