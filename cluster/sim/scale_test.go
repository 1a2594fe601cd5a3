package sim

import (
	"testing"
	"time"
)

// make scale does the same with a thousand shards.
func TestABareMajorityReplacesTheOtherPrimariesInTurn(t *testing.T) {
	const shards, killed, maxElection = 20, 9, 20 * time.Millisecond
	forSeeds(t, 2, func(s *Sim) {
		c, err := Scale(s.seed, shards, func(string, Cost) {})
		if err != nil {
			t.Fatal(err)
		}
		if c.Mesh.Time > 50*time.Millisecond || c.Recovery.Time > (killed+1)*maxElection || c.Idle.Bytes/c.Idle.Frames > 48.001 {
			t.Errorf("got %+v", c)
		}
	})
}
