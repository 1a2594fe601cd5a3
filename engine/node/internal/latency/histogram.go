package latency

import (
	"math"
	"math/bits"
	"time"
)

const (
	// Each doubling of time is split into 2^splitBits buckets, so a bucket is at most 6% wide.
	splitBits = 4
	// longest is about a minute. Anything longer is counted as that.
	longestBits = 36
	longest     = 1<<longestBits - 1
)

// A Histogram counts durations. The zero value is empty.
type Histogram struct {
	buckets [(longestBits - splitBits + 1) << splitBits]int64
}

// Add counts one duration, which is not negative.
func (h *Histogram) Add(d time.Duration) {
	ns := uint64(min(d, longest))
	shift := bits.Len64(ns|1<<splitBits) - splitBits - 1
	h.buckets[shift<<splitBits+int(ns>>shift)]++
}

// ceiling returns the longest duration that a bucket counts.
func ceiling(bucket int) time.Duration {
	shift := max(bucket>>splitBits-1, 0)
	return time.Duration(bucket-shift<<splitBits+1)<<shift - 1
}

// Merge adds other's counts.
func (h *Histogram) Merge(other *Histogram) {
	for i, n := range &other.buckets {
		h.buckets[i] += n
	}
}

// Count returns how many durations there are.
func (h *Histogram) Count() int64 { return h.CountUpTo(longest) }

// CountUpTo returns how many durations are known to be no longer than limit.
func (h *Histogram) CountUpTo(limit time.Duration) (count int64) {
	for i := 0; i < len(h.buckets) && ceiling(i) <= limit; i++ {
		count += h.buckets[i]
	}
	return count
}

// Percentile returns a duration that this percentage of them do not exceed, or zero if there are none.
func (h *Histogram) Percentile(percent float64) time.Duration {
	wanted := max(int64(math.Round(percent/100*float64(h.Count()))), 1)
	for i, n := range &h.buckets {
		if wanted -= n; wanted <= 0 {
			return ceiling(i)
		}
	}
	return 0
}
