package list

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestALoanShowsOneMoment(t *testing.T) {
	e, _ := twoEntries(t)
	random := rand.New(rand.NewPCG(1, 2))
	anyText := func() []byte {
		if random.IntN(100) == 0 {
			return []byte(strings.Repeat("h", 20_000))
		}
		return []byte(strconv.Itoa(random.IntN(300)))
	}
	churn := func(n int) {
		for range n {
			change(e, 7, func(l *List) {
				switch end, kind := []End{Head, Tail}[random.IntN(2)], random.IntN(4); {
				case l.Len() < 500:
					l.Push(end, anyText(), anyText())
				case kind < 2:
					l.Set(random.IntN(l.Len()), anyText())
				case kind == 2:
					l.Insert(anyText(), end, anyText())
				default:
					l.Remove(end, anyText(), 2)
					l.Drop(end, 1)
				}
			})
		}
	}
	shelved := 0
	shelve := func(lp []byte) func([]byte) []byte {
		shelved++
		lp = bytes.Clone(lp)
		return func(buf []byte) []byte { return append(buf, lp...) }
	}
	for round := range 5 {
		churn(300)
		l := View(e.Value())
		want, got := texts(l.From(Head, l.Len())), []string(nil)
		loan := Lend(e.Value(), shelve)
		for lp := range loan.Pieces {
			churn(3)
			for at := lp.First(); at != lp.End(); at = lp.Next(at) {
				got = append(got, lp.Get(at).String())
			}
		}
		if !slices.Equal(got, want) || shelved == 0 {
			t.Fatalf("round %d, with %d pieces shelved:\n got %.8q\nwant %.8q", round, shelved, got, want)
		}
	}
}
