package lua51

import (
	"math"

	lua "github.com/yuin/gopher-lua"
)

func mathLibrary() *lua.LTable {
	const radiansPerDegree = math.Pi / 180
	dice := generator(0x1234ABCD330E)
	return Library(Functions{
		"abs": unary(math.Abs), "ceil": unary(math.Ceil), "floor": unary(math.Floor), "sqrt": unary(math.Sqrt),
		"exp": unary(math.Exp), "log": unary(math.Log), "log10": unary(log10), "pow": binary(math.Pow),
		"sin": unary(math.Sin), "cos": unary(math.Cos), "tan": unary(math.Tan),
		"sinh": unary(math.Sinh), "cosh": unary(math.Cosh), "tanh": unary(math.Tanh),
		"asin": unary(math.Asin), "acos": unary(math.Acos), "atan": unary(math.Atan), "atan2": binary(math.Atan2),
		"deg":  unary(func(x float64) float64 { return x / radiansPerDegree }),
		"rad":  unary(func(x float64) float64 { return x * radiansPerDegree }),
		"fmod": binary(math.Mod), "mod": binary(math.Mod), "modf": modf, "frexp": frexp,
		"ldexp":  binary(func(x, exponent float64) float64 { return math.Ldexp(x, int(int32(Truncate(exponent)))) }),
		"min":    extreme(func(a, b float64) bool { return a < b }),
		"max":    extreme(func(a, b float64) bool { return a > b }),
		"random": dice.random, "randomseed": dice.seed,
	}, Fields{"pi": lua.LNumber(math.Pi), "huge": lua.LNumber(math.Inf(1))})
}

func unary(f func(float64) float64) lua.LGFunction {
	return func(l *lua.LState) int { return Return(l, lua.LNumber(f(Number(l, 1)))) }
}

func binary(f func(a, b float64) float64) lua.LGFunction {
	return func(l *lua.LState) int { return Return(l, lua.LNumber(f(Number(l, 1), Number(l, 2)))) }
}

// log10 is exact for powers of ten, which Go's is not: scripts count digits with it.
func log10(x float64) float64 {
	result := math.Log10(x)
	if whole := math.Round(result); math.Abs(whole) < 309 && math.Pow10(int(whole)) == x {
		return whole
	}
	return result
}

func modf(l *lua.LState) int {
	x := Number(l, 1)
	whole, fraction := math.Modf(x)
	if math.IsInf(x, 0) {
		fraction = math.Copysign(0, x)
	}
	return Return(l, lua.LNumber(whole), lua.LNumber(fraction))
}

func frexp(l *lua.LState) int {
	fraction, exponent := math.Frexp(Number(l, 1))
	return Return(l, lua.LNumber(fraction), lua.LNumber(exponent))
}

func extreme(beats func(a, b float64) bool) lua.LGFunction {
	return func(l *lua.LState) int {
		best := Number(l, 1)
		for i := 2; i <= l.GetTop(); i++ {
			if x := Number(l, i); beats(x, best) {
				best = x
			}
		}
		return Return(l, lua.LNumber(best))
	}
}

// A generator is POSIX's lrand48, so that a seed gives the numbers that it gives in Redis.
type generator uint64

func (g *generator) seed(l *lua.LState) int {
	*g = generator(uint32(Int(l, 1)))<<16 | 0x330E
	return 0
}

func (g *generator) random(l *lua.LState) int {
	*g = (*g*0x5DEECE66D + 0xB) & (1<<48 - 1)
	fraction := float64(*g>>17%math.MaxInt32) / math.MaxInt32
	low, count := 1, l.GetTop()
	switch count {
	case 0:
		return Return(l, lua.LNumber(fraction))
	case 1:
	case 2:
		low = Int(l, 1)
	default:
		Errorf(l, "wrong number of arguments")
	}
	high := Int(l, count)
	if low > high {
		ArgError(l, count, "interval is empty")
	}
	return Return(l, lua.LNumber(math.Floor(fraction*float64(high-low+1))+float64(low)))
}
