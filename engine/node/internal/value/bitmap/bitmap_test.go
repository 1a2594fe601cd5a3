package bitmap

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"
)

func bit(b []byte, position int64) int64 {
	if position/8 >= int64(len(b)) {
		return 0
	}
	return int64(b[position/8] >> (7 - position%8) & 1)
}

// randomBits returns long stretches of zeros or ones, so that searches have words to skip.
func randomBits(random *rand.Rand, n int) []byte {
	b := bytes.Repeat([]byte{byte(-random.IntN(2))}, n)
	for range random.IntN(1 + n>>random.IntN(8)) {
		b[random.IntN(n)] = byte(random.Uint32())
	}
	return b
}

func TestCountAndFindAgreeWithSingleBits(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		b := randomBits(random, 1+random.IntN(100))
		last := random.Int64N(int64(len(b)) * 8)
		first := random.Int64N(last + 1)
		ones, firstOf := int64(0), [2]int64{-1, -1}
		for i := last; i >= first; i-- {
			ones += bit(b, i)
			firstOf[bit(b, i)] = i
		}
		if got := Count(b, first, last); got != ones {
			t.Fatalf("Count(%x, %d, %d) = %d, want %d", b, first, last, got, ones)
		}
		if got := [2]int64{Find(b, false, first, last), Find(b, true, first, last)}; got != firstOf {
			t.Fatalf("Find(%x, %d, %d) = %d, want %d", b, first, last, got, firstOf)
		}
	}
}

func TestCombiningAgreesWithSingleBits(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for name, op := range map[string]struct {
		whole  func(dst, src []byte)
		single func(x, y int64) int64
	}{
		"and": {And, func(x, y int64) int64 { return x & y }},
		"or":  {Or, func(x, y int64) int64 { return x | y }},
		"xor": {Xor, func(x, y int64) int64 { return x ^ y }},
		"not": {func(dst, _ []byte) { Not(dst) }, func(x, _ int64) int64 { return 1 - x }},
	} {
		for n := range 70 {
			a, b := randomBits(random, n), randomBits(random, random.IntN(n+1))
			got := bytes.Clone(a)
			op.whole(got, b)
			for i := range int64(n) * 8 {
				if bit(got, i) != op.single(bit(a, i), bit(b, i)) {
					t.Fatalf("%x %s %x = %x", a, name, b, got)
				}
			}
		}
	}
}

func TestSetChangesOnlyItsField(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 2000 {
		f := Field{Offset: random.Int64N(24), Width: 1 + random.IntN(64)}
		f.Signed = f.Width == 64 || random.IntN(2) == 0
		before, value := randomBits(random, f.End()), int64(random.Uint64())
		after := bytes.Clone(before)
		f.Set(after, value)
		for i := range int64(len(after)) * 8 {
			want := bit(before, i)
			if fromEnd := f.Offset + int64(f.Width) - 1 - i; i >= f.Offset && fromEnd >= 0 {
				want = value >> fromEnd & 1
			}
			if bit(after, i) != want || f.Get(after) != f.wrap(value) {
				t.Fatalf("%+v: setting %x in %x gave %x, read as %x", f, value, before, after, f.Get(after))
			}
		}
	}
}

func TestAddOverflows(t *testing.T) {
	i8, u4, i64 := Field{Width: 8, Signed: true}, Field{Width: 4}, Field{Width: 64, Signed: true}
	for _, tc := range []struct {
		field                          Field
		old, delta, wrapped, saturated int64
	}{
		{i8, 126, 1, 127, 127},
		{i8, 127, 1, -128, 127},
		{i8, -1, math.MinInt64, -1, -128},
		{u4, 0, -1, 15, 0},
		{u4, 2, math.MaxInt64, 1, 15},
		{i64, math.MaxInt64, 1, math.MinInt64, math.MaxInt64},
		{i64, math.MinInt64, -1, math.MaxInt64, math.MinInt64},
	} {
		wrapped, _ := tc.field.Add(tc.old, tc.delta, Wrap)
		saturated, _ := tc.field.Add(tc.old, tc.delta, Saturate)
		_, fits := tc.field.Add(tc.old, tc.delta, Fail)
		if wrapped != tc.wrapped || saturated != tc.saturated || fits != (tc.wrapped == tc.saturated) {
			t.Errorf("%+v: wrapped %d, saturated %d, fits %v", tc, wrapped, saturated, fits)
		}
	}
}
