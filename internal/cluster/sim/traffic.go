package sim

import (
	"fmt"

	"github.com/kithdb/kith/internal/bus"
)

// traffic counts what the nodes have sent.
type traffic struct {
	frames, bytes int
	full          int       // Heartbeats that were not pulses.
	lastFull      [2]string // Its sender and receiver.
}

func (t *traffic) count(r route, f *bus.Frame, bytes int) {
	t.frames, t.bytes = t.frames+1, t.bytes+bytes
	if f.Type.IsHeartbeat() && !f.Light && r.from.name != outsider && r.to.name != outsider {
		t.full, t.lastFull = t.full+1, [2]string{r.from.name, r.to.name}
	}
}

// describeTraffic lets a node timeout pass, in which every pair speaks, and says what the bus carried.
func (s *Sim) describeTraffic() string {
	s.traffic = traffic{}
	switch s.run(nodeTimeout); {
	case s.traffic.frames == 0:
		return "nothing\n"
	case s.traffic.full > 0:
		return "full heartbeats\n"
	}
	return fmt.Sprintf("only pulses, of %d bytes\n", s.traffic.bytes/s.traffic.frames)
}

// awaitQuiet checks that a cluster at peace stops sending full heartbeats: that its digests agree.
func (s *Sim) awaitQuiet() error {
	for end := s.now + settleLimit; s.err == nil; {
		before := s.traffic.full
		if s.run(nodeTimeout * 3 / 4); s.traffic.full == before {
			break
		}
		if r := s.traffic.lastFull; s.now > end {
			s.failf("%v after all agreed, %s still sends %s full heartbeats", settleLimit, r[0], r[1])
		}
		if err := s.awaitAgreement(s.disagreement); err != nil { // A node that was stopping may have gone since.
			return err
		}
	}
	return nil
}
