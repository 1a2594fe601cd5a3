package hll

import "math"

// A histogram counts the registers of each rank. A forged sketch can hold ranks above maxRank,
// which the estimate ignores.
type histogram [registerMask + 1]int

// A tally builds a histogram four registers at a time. Neighbours tend to be equal and increments
// of one counter cannot overlap, so each of the four has counters of its own.
type tally [4]histogram

func (t *tally) add(a, b, c, d uint8) {
	t[0][a&registerMask]++
	t[1][b&registerMask]++
	t[2][c&registerMask]++
	t[3][d&registerMask]++
}

func (t *tally) sum() (h histogram) {
	for rank := range h {
		h[rank] = t[0][rank] + t[1][rank] + t[2][rank] + t[3][rank]
	}
	return h
}

// estimate is the improved estimator of Otmar Ertl, "New cardinality estimation algorithms for
// HyperLogLog sketches" (2017). Conversions to float64 in this file keep the compiler from fusing
// a multiplication with an addition, which would round differently on arm64.
func (h *histogram) estimate() int64 {
	const m, alpha = registers, 0.5 / math.Ln2
	z := float64(m * tau(float64(m-h[maxRank])/m))
	for rank := maxRank - 1; rank >= 1; rank-- {
		z = float64((z + float64(h[rank])) / 2)
	}
	z += float64(m * sigma(float64(h[0])/m))
	count := math.Round(alpha * m * m / z)
	if count >= 1<<63 {
		return math.MinInt64 // Only a forged sketch gets here, and this is what Redis answers.
	}
	return int64(count)
}

// sigma corrects for the fraction x of registers that are still zero.
func sigma(x float64) float64 {
	if x == 1 {
		return math.Inf(1)
	}
	for sum, weight := x, 1.0; ; weight *= 2 {
		x *= x
		next := sum + float64(x*weight)
		if next == sum {
			return sum
		}
		sum = next
	}
}

// tau corrects for the fraction 1-x of registers that are saturated.
func tau(x float64) float64 {
	if x == 0 || x == 1 {
		return 0
	}
	for sum, weight := 1-x, 0.5; ; weight /= 2 {
		x = math.Sqrt(x)
		next := sum - float64((1-x)*(1-x)*weight)
		if next == sum {
			return sum / 3
		}
		sum = next
	}
}
