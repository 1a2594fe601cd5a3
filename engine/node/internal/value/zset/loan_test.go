package zset

import (
	"maps"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
	"testing"
)

func TestALoanShowsOneMoment(t *testing.T) {
	random, z := rand.New(rand.NewPCG(1, 2)), Set{large: newLarge()}
	churn := func(n int) {
		for range n {
			i, score := random.IntN(1500), float64(random.IntN(50))
			member := []byte(strings.Repeat("long", i%2*6) + strconv.Itoa(i))
			switch old, present := z.Score(member); {
			case !present:
				z.Add(member, score, Limits{})
			case random.IntN(50) == 0 && z.Len() > 20:
				from := random.IntN(z.Len() - 10)
				z.RemoveSpan(Span{from, from + 10})
			case random.IntN(4) == 0:
				z.Remove(member)
			default:
				z.Move(member, old, score)
			}
		}
	}
	for round := range 6 {
		churn(1000)
		want, got := map[string]float64{}, map[string]float64{}
		for it := z.Range(z.All(), Ascending); it.Next(); {
			want[string(it.Member())] = it.Score()
		}
		var mu sync.Mutex
		note := func(member, score []byte) {
			mu.Lock()
			defer mu.Unlock()
			if _, repeated := got[string(member)]; repeated {
				t.Errorf("%s was passed on twice", member)
			}
			got[string(member)] = LentScore(score)
		}
		loan := Lend(z.Value(), note)
		var writer sync.WaitGroup
		if round == 0 {
			writer.Go(func() { churn(1000) })
		}
		previous := 50.0
		for member, score := range loan.Rest {
			if LentScore(score) > previous {
				t.Fatalf("%s is out of order", member)
			}
			previous = LentScore(score)
			note(member, score)
			churn(round / 2)
		}
		if writer.Wait(); !maps.Equal(got, want) || loan.Len() != len(want) {
			t.Fatalf("round %d: the loan gave %d of %d elements, or they differ", round, len(got), len(want))
		}
	}
}
