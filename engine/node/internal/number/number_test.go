package number

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func TestParseFloat(t *testing.T) {
	for text, want := range map[string]float64{
		"inf": math.Inf(1), "+Infinity": math.Inf(1), "-INF": math.Inf(-1), "-0": math.Copysign(0, -1),
		"0x10": 16, "0x1p3": 8, "0x1.8": 1.5, "-0X.8P+1": -1, "0x1e": 30, "+.5": 0.5, "5.": 5, "1E5": 1e5,
		"00012": 12, "4e-324": 5e-324, "0e999999999999999999999": 0, "1e23": 1e23,
	} {
		if got, ok := ParseFloat([]byte(text)); !ok || math.Float64bits(got) != math.Float64bits(want) {
			t.Errorf("ParseFloat(%q) = %v, %v; want %v", text, got, ok, want)
		}
	}
	for _, text := range []string{
		"", " 1", "1 ", "1\x00", "1_0", "+", "+-1", ".", "1..", "1e", "1e+", "e1", "1.5f", "nan", "infin",
		"0x", "0x.p1", "0x1p", "1e5000", "-1e5000", "1e-4951", "0x1p-16446", "1.2e4932", "1e99999999999999999999",
	} {
		if got, ok := ParseFloat([]byte(text)); ok {
			t.Errorf("ParseFloat(%q) = %v; want a refusal", text, got)
		}
		if got, ok := ParseLongDouble([]byte(text)); ok {
			t.Errorf("ParseLongDouble(%q) = %v; want a refusal", text, got)
		}
	}
}

func TestParseBound(t *testing.T) {
	for text, want := range map[string]float64{"": 0, "1\x00a": 1, "-1e400": math.Inf(-1), "1e-400": 0, "2.5": 2.5} {
		if got, ok := ParseBound([]byte(text)); !ok || got != want {
			t.Errorf("ParseBound(%q) = %v, %v; want %v", text, got, ok, want)
		}
	}
	for _, text := range []string{"0x10", " 1", "nan", "-"} {
		if got, ok := ParseBound([]byte(text)); ok {
			t.Errorf("ParseBound(%q) = %v; want a refusal", text, got)
		}
	}
}

// sum returns what INCRBYFLOAT stores, or "" if it refuses.
func sum(a, b string) string {
	x, xOK := ParseLongDouble([]byte(a))
	y, yOK := ParseLongDouble([]byte(b))
	z, ok := x.Add(y)
	if !xOK || !yOK || !ok {
		return ""
	}
	return string(z.Append(nil))
}

func TestLongDoubleSums(t *testing.T) {
	for _, c := range [][3]string{
		{"10.5", "0.1", "10.6"},
		{"0", "-1e-20", "0"},
		{"0", "5e-18", "0"},
		{"0", "1e-17", "0.00000000000000001"},
		{"0", "1e23", "100000000000000000000000"},
		{"0x1.8", "-1.5", "0"},
		{"1", "2e-4951", "1"},
		{"1", "0x1p-16445", "1"},
		{"0", strings.Repeat("0", 5118) + "1", "1"},
		{"0", strings.Repeat("0", 5119) + "1", ""},
		{"1e4932", "1e4932", ""},
		{"inf", "-inf", ""},
	} {
		if got := sum(c[0], c[1]); got != c[2] {
			t.Errorf("%s + %.30s = %q; want %q", c[0], c[1], got, c[2])
		}
	}
}

func TestAgreesWithArbitraryPrecision(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	draw := func() (string, *big.Float) {
		text := fmt.Sprintf("%de%d", int64(rng.Uint64())>>rng.IntN(64), rng.IntN(50)-35)
		if rng.IntN(3) == 0 { // Binary fractions make ties.
			text = fmt.Sprintf("%#xp%d", int64(rng.Uint64())>>rng.IntN(64), rng.IntN(140)-120)
		}
		want, _ := strconv.ParseFloat(text, 64)
		if got, ok := ParseFloat([]byte(text)); !ok || got != want {
			t.Fatalf("ParseFloat(%q) = %v, %v; want %v", text, got, ok, want)
		}
		exact, _ := new(big.Rat).SetString(text)
		return text, new(big.Float).SetPrec(64).SetRat(exact)
	}
	for range 5000 {
		a, x := draw()
		b, y := draw()
		want := strings.TrimSuffix(strings.TrimRight(x.Add(x, y).Text('f', 17), "0"), ".")
		if want == "-0" {
			want = "0"
		}
		if got := sum(a, b); got != want {
			t.Fatalf("%s + %s = %s; want %s", a, b, got, want)
		}
	}
}

func TestCommonNumbersDoNotAllocate(t *testing.T) {
	short, long, buf := []byte("-12.75"), []byte("0.12345678901234567"), make([]byte, 0, 64)
	allocs := testing.AllocsPerRun(10, func() {
		ParseFloat(short)
		ParseFloat(long)
		x, _ := ParseLongDouble(short)
		y, _ := ParseLongDouble(long)
		z, _ := x.Add(y)
		z.Append(buf)
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}
