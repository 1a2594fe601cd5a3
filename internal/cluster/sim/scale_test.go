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
