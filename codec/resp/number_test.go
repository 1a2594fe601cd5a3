package resp_test

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/internal/testbed"
)

func TestParseInt(t *testing.T) {
	for _, want := range []int64{0, -1, 10, math.MaxInt64, math.MinInt64} {
		if got, ok := resp.ParseInt(strconv.AppendInt(nil, want, 10)); !ok || got != want {
			t.Errorf("read %d as %d, %t", want, got, ok)
		}
	}
	for _, text := range []string{"", "-", "-0", "01", "+1", " 1", "1 ", "1.0", "9223372036854775808", "-9223372036854775809", "18446744073709551617"} {
		if got, ok := resp.ParseInt([]byte(text)); ok {
			t.Errorf("read %q as %d", text, got)
		}
	}
}

func TestFloatsPrintAsRedisPrintsThem(t *testing.T) {
	floats := []float64{math.Inf(-1), 1e-7, 1e-6, 1 << 62, 5e18, 1e23, 1234567.1234567, math.MaxFloat64, math.SmallestNonzeroFloat64}
	random := rand.New(rand.NewPCG(5, 6))
	for range 3000 {
		scale := math.Pow10(random.IntN(40) - 15)
		floats = append(floats, math.Ldexp(1+random.Float64(), random.IntN(2000)-1000), -random.Float64()*scale, float64(1+random.IntN(1e6))*scale)
	}
	var requests [][]string
	for i, f := range floats {
		requests = append(requests, []string{"ZINCRBY", "z", strconv.FormatFloat(f, 'g', -1, 64), strconv.Itoa(i)})
	}
	replies, err := testbed.Connect(t, testbed.Start(t, testbed.Redis8).Addr()).Client.Pipeline(requests...)
	if err != nil {
		t.Fatal(err)
	}
	for i, f := range floats {
		if got := resp.AppendFloat(nil, f); string(got) != replies[i].Text {
			t.Errorf("printed %s, where Redis prints %v", got, replies[i])
		}
	}
}
