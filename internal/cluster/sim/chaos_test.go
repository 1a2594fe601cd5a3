package sim

import (
	"flag"
	"fmt"
	"testing"
)

var histories = flag.Uint64("histories", 300, "how many random histories TestChaos runs")

func TestChaos(t *testing.T) { testHistories(t, *histories, (*Sim).Chaos) }

func TestChurn(t *testing.T) { testHistories(t, *histories/4, (*Sim).Churn) }

func TestRoaming(t *testing.T) { testHistories(t, *histories/4, (*Sim).Roaming) }

func testHistories(t *testing.T, n uint64, history func(*Sim) (string, error)) {
	forSeeds(t, n, func(s *Sim) {
		s.verbose = *onlySeed != 0
		if script, err := history(s); err != nil {
			if s.verbose {
				t.Logf("the nodes logged\n%s", s.takeJournal())
			}
			slots, _ := s.show("slots")
			members, _ := s.show("members")
			health, _ := s.show("health")
			t.Fatalf("%s----\n%s%s%s%v", script, slots, members, health, err)
		}
	})
}

func TestASeedReplays(t *testing.T) {
	history := func(seed uint64) string {
		s := New(seed)
		s.verbose = true
		script, err := s.Chaos()
		return fmt.Sprint(script, err, s.takeJournal(), s.traffic, s.scheduled)
	}
	if first := history(7); first != history(7) || first == history(8) {
		t.Error("a history must depend on its seed, and on nothing else")
	}
}
