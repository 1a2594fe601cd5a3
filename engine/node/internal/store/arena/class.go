package arena

import "math/bits"

// Sizes rise by a word up to 512 bytes, and then by eight steps to each doubling. So a cell wastes
// at most an eighth, and a value that grows bit by bit is copied a constant number of times a byte.
const (
	linearClassBytes = 512
	// maxClassBytes is the largest cell that comes from a span. A larger one is mapped by itself.
	maxClassBytes = 16 << 20
	classCount    = 64 + 8*15 + 1
)

// Round returns the size of the cell that an allocation of size bytes gets.
func Round(size int) int {
	_, rounded := classOf(size)
	return rounded
}

func classOf(size int) (class, rounded int) {
	if size <= linearClassBytes {
		class = (size + wordBytes - 1) / wordBytes
		return class, class * wordBytes
	}
	shift := bits.Len(uint(size-1)) - 4
	steps := (size-1)>>shift + 1
	return 8*(shift+1) + steps, steps << shift
}

// spanPages returns the fewest pages that cells of this size fill to within a sixteenth.
func spanPages(cellBytes int) int {
	pages := (cellBytes + pageBytes - 1) / pageBytes
	for pages*pageBytes%cellBytes > pages*pageBytes/16 {
		pages++
	}
	return pages
}
