package zset

import (
	"strconv"
	"strings"
	"testing"
)

func TestAFillerBuildsASoundTree(t *testing.T) {
	for _, count := range []int{1, maxFanout, 2*maxFanout + 1, maxFanout*(maxFanout+1) + 5} {
		z, want := Set{large: newLarge()}, make(model, count)
		f := z.Fill()
		for i := count - 1; i >= 0; i-- {
			want[i] = Element{Member: []byte(strings.Repeat("long", i%2*6) + strconv.Itoa(i)), Score: float64(i)}
			if !f.Add(want[i].Member, want[i].Score) {
				t.Fatalf("%q is refused", want[i].Member)
			}
		}
		if f.Add(want[0].Member, -1) || f.Add([]byte("late"), 1) {
			t.Error("it took a member again, or one out of order")
		}
		f.Finish()
		check(t, &z, want)
	}
}
