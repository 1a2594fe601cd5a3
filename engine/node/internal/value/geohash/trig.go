package geohash

import (
	"math"
	"slices"
)

// Package math is often one unit off in the last place, which a stored distance would show. These
// functions carry extra bits, and so round correctly for nearly every argument, as glibc's do.

// A wide is the unevaluated sum of two float64s, the second much smaller than the first.
type wide struct{ hi, lo float64 }

const (
	halfPiHi = float64(math.Pi / 2)
	halfPiLo = 6.123233995736766e-17
)

func sin(x float64) float64 { return quarterTurnedSin(x, 0).hi }

func cos(x float64) float64 { return quarterTurnedSin(x, 1).hi }

// asin refines math.Asin with one step of Newton's method.
func asin(x float64) float64 {
	if x >= 1 { // Rounding can push the haversine of antipodes past 1.
		return halfPiHi
	}
	y := math.Asin(x)
	s := quarterTurnedSin(y, 0)
	return y + (x-s.hi-s.lo)/math.Sqrt((1-x)*(1+x))
}

// quarterTurnedSin returns sin(x + quarters×π/2), for an x within a few turns.
func quarterTurnedSin(x float64, quarters int) wide {
	k := math.RoundToEven(x * (1 / halfPiHi))
	r := sum(math.FMA(-k, halfPiHi, x), float64(-k*halfPiLo))
	quarters += int(k)

	var s wide
	if quarters&1 == 0 {
		s = sinSeries(r)
	} else {
		s = cosSeries(r)
	}
	if quarters&2 != 0 {
		return wide{-s.hi, -s.lo}
	}
	return s
}

// sinSeries sums Taylor's series for |r| ≤ π/4. Only the first terms need the extra bits.
func sinSeries(r wide) wide {
	r2 := r.mul(r)
	tail := polynomial(r2.hi, 1.0/120, -1.0/5040, 1.0/362880, -1.0/39916800, 1.0/6227020800,
		-1.0/1307674368000, 1.0/355687428096000, -1.0/121645100408832000)
	minusSixth := wide{-1.0 / 6, -9.25185853854297e-18}
	return r.add(r.mul(r2).mul(minusSixth.add(wide{hi: float64(r2.hi * tail)})))
}

// cosSeries is to the cosine what sinSeries is to the sine.
func cosSeries(r wide) wide {
	r2 := r.mul(r)
	tail := polynomial(r2.hi, -1.0/720, 1.0/40320, -1.0/3628800, 1.0/479001600, -1.0/87178291200,
		1.0/20922789888000, -1.0/6402373705728000)
	quartic := wide{1.0 / 24, 2.3129646346357427e-18}.add(wide{hi: float64(r2.hi * tail)})
	return wide{hi: 1}.add(r2.mul(wide{hi: -0.5}.add(r2.mul(quartic))))
}

// polynomial takes the coefficients from the constant one up.
func polynomial(x float64, coefficients ...float64) (y float64) {
	for _, c := range slices.Backward(coefficients) {
		y = math.FMA(y, x, c)
	}
	return y
}

// sum returns a + b exactly, provided that a is zero or the larger in magnitude.
func sum(a, b float64) wide {
	s := a + b
	return wide{s, b - (s - a)}
}

// add needs w to be the larger in magnitude.
func (w wide) add(v wide) wide {
	s := sum(w.hi, v.hi)
	return sum(s.hi, s.lo+w.lo+v.lo)
}

func (w wide) mul(v wide) wide {
	p := float64(w.hi * v.hi)
	return wide{p, math.FMA(w.hi, v.lo, math.FMA(w.lo, v.hi, math.FMA(w.hi, v.hi, -p)))}
}
