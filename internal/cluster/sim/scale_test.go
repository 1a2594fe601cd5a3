package sim

import (
	"testing"
	"time"
)

// make scale does the same with a thousand primaries.
func TestABareMajorityReplacesTheOtherPrimariesInTurn(t *testing.T) {
	const nodes, killed, maxElection = 30, 9, 20 * time.Millisecond
	forSeeds(t, 2, func(s *Sim) {
		c := map[Stage]Cost{}
		if err := Scale(s.seed, nodes, func(stage Stage, cost Cost) bool { c[stage] = cost; return true }); err != nil {
			t.Fatal(err)
		}
		if len(c) != 3 || c[Mesh].Time > 50*time.Millisecond || c[Recovery].Time > (killed+1)*maxElection || c[Idle].Bytes/c[Idle].Frames > 48.001 {
			t.Errorf("got %+v", c)
		}
	})
}

func TestVotersShareOneExchangeABeat(t *testing.T) {
	const nodes, voters = 30, 20
	const voterPairs, otherPairs = voters * (voters - 1) / 2, nodes*(nodes-1)/2 - voters*(voters-1)/2
	// In a node timeout one voter pings four times and the other once. Other pairs ping twice each.
	const want = 2.0 * (5*voterPairs + 4*otherPairs) / nodes
	forSeeds(t, 2, func(s *Sim) {
		var idle Cost
		if err := Scale(s.seed, nodes, func(stage Stage, cost Cost) bool { idle = cost; return stage != Idle }); err != nil {
			t.Fatal(err)
		}
		if idle.Frames < 0.95*want || idle.Frames > 1.05*want {
			t.Errorf("a node sent %.1f frames, want %.1f", idle.Frames, want)
		}
	})
}
