package reactor

import (
	"testing"
	"time"
)

func TestOnlyADenseAndPatientCrowdCallsForNaps(t *testing.T) {
	for name, tc := range map[string]struct {
		conns          int
		every, hurried time.Duration // The crowd's round trip, and that of one more connection.
		want           bool
	}{
		"fifty clients":                {50, time.Millisecond, time.Second, true},
		"a large pool":                 {1000, spellLength, time.Second, true},
		"light traffic":                {50, spellLength, time.Second, false},
		"a few quick clients":          {4, 50 * time.Microsecond, time.Second, false},
		"one quick client in a crowd":  {50, time.Millisecond, 200 * time.Microsecond, false},
		"fifty clients on a quick net": {50, 250 * time.Microsecond, time.Second, false},
	} {
		var s spell
		shares := make([]share, tc.conns+1)
		for i := range shares {
			every := tc.every
			if i == tc.conns {
				every = tc.hurried
			}
			for at := time.Duration(0); at < spellLength; at += every {
				s.count(&shares[i])
			}
		}
		if got := s.callsForNaps(spellLength); got != tc.want || s.conns != len(shares) {
			t.Errorf("%s: naps %t for %d connections, want %t for %d", name, got, s.conns, tc.want, len(shares))
		}
	}
}
