package resp

import (
	"math"
	"math/big"
	"math/bits"
	"sync"
)

// This file is Grisu2, from Florian Loitsch's "Printing Floating-Point Numbers Quickly and
// Accurately with Integers". strconv finds the shortest digits; Grisu2, which Redis and Valkey use,
// gives a last digit more for about one double in a thousand. Both read back as the same number,
// but clients compare scores as text.

// An extended is the number mantissa × 2^exponent.
type extended struct {
	mantissa uint64
	exponent int
}

func (x extended) normalized() extended {
	shift := bits.LeadingZeros64(x.mantissa)
	return extended{x.mantissa << shift, x.exponent - shift}
}

func (x extended) times(y extended) extended {
	high, low := bits.Mul64(x.mantissa, y.mantissa)
	return extended{high + low>>63, x.exponent + y.exponent + 64}
}

const firstPower, powerStep, powerCount = -348, 8, 87

var powersOfTen = sync.OnceValue(func() *[powerCount]extended {
	var powers [powerCount]extended
	for i := range powers {
		k := firstPower + i*powerStep
		magnitude := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(max(k, -k))), nil)
		exact := new(big.Rat).SetInt(magnitude)
		if k < 0 {
			exact.Inv(exact)
		}
		power := new(big.Float).SetPrec(64).SetRat(exact)
		exponent := power.MantExp(power)
		mantissa, _ := power.SetMantExp(power, 64).Uint64()
		powers[i] = extended{mantissa, exponent - 64}
	}
	return &powers
})

// scaleFor returns a power 10^k that leaves between 4 and 32 integer bits in a number with this exponent.
func scaleFor(exponent int) (power extended, k int) {
	powers := powersOfTen()
	i := (int(float64(-exponent-powerCount)*(math.Ln2/math.Ln10)) - firstPower) / powerStep
	for exponent+powers[i].exponent+64 < -60 {
		i++
	}
	for exponent+powers[i].exponent+64 > -32 {
		i--
	}
	return powers[i], firstPower + i*powerStep
}

// neighbourhood returns f, and the midpoints to the doubles on either side, with one exponent.
func neighbourhood(f float64) (below, value, above extended) {
	const fractionBits, bias = 52, 1075
	raw := math.Float64bits(f)
	value = extended{raw & (1<<fractionBits - 1), 1 - bias}
	if biased := int(raw >> fractionBits); biased > 0 {
		value = extended{value.mantissa | 1<<fractionBits, biased - bias}
	}
	above = extended{value.mantissa<<1 + 1, value.exponent - 1}.normalized()
	below = extended{value.mantissa<<1 - 1, value.exponent - 1}
	if value.mantissa == 1<<fractionBits { // Doubles lie twice as close below a power of two.
		below = extended{value.mantissa<<2 - 1, value.exponent - 2}
	}
	below = extended{below.mantissa << (below.exponent - above.exponent), above.exponent}
	return below, value.normalized(), above
}

// decimalDigits returns digits such that digits × 10^scale reads back as f, which is positive and finite.
func decimalDigits(f float64) (digits uint64, scale int) {
	below, value, above := neighbourhood(f)
	power, k := scaleFor(above.exponent)
	above = above.times(power)

	// Each product may be off by one, so the interval is narrowed by that much at both ends.
	top := above.mantissa - 1
	width := top - (below.times(power).mantissa + 1)
	target := top - value.times(power).mantissa

	point := uint(-above.exponent)
	whole, fraction := top>>point, top&(1<<point-1)

	// Cut digits off the top of the interval until what they leave over fits inside it.
	scale = 9 - k
	for unit := uint64(1e9); unit > 0; unit, scale = unit/10, scale-1 {
		if rest := whole%unit<<point + fraction; rest <= width {
			return approach(whole/unit, unit<<point, rest, width, target), scale
		}
	}
	for digits = whole; ; scale-- {
		fraction, width, target = fraction*10, width*10, target*10
		digits = digits*10 + fraction>>point
		if fraction &= 1<<point - 1; fraction < width {
			return approach(digits, 1<<point, fraction, width, target), scale
		}
	}
}

// approach lowers digits, which lie rest below the top of the interval, toward the true value at target.
func approach(digits, unit, rest, width, target uint64) uint64 {
	for rest < target && width-rest >= unit && (rest+unit < target || target-rest > rest+unit-target) {
		digits, rest = digits-1, rest+unit
	}
	return digits
}
