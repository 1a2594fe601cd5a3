package settings

import (
	"slices"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

// A file written for any peer must not fail on a name, nor on a value that the peer has by default.
func TestPeersDefaultsAreAccepted(t *testing.T) {
	// The testbed sets the first four; io-threads differs on purpose.
	differing := []string{"port", "bind", "dir", "save", "io-threads"}
	for _, peer := range testbed.Peers() {
		t.Run(string(peer), func(t *testing.T) {
			reply := testbed.Connect(t, testbed.Start(t, peer).Addr()).Do("CONFIG", "GET", "*")
			if len(reply.Elems) == 0 {
				t.Fatalf("CONFIG GET * gave %s", reply)
			}
			for pair := range slices.Chunk(reply.Elems, 2) {
				name, value := pair[0].Text, pair[1].Text
				s, v := Lookup(name), defaults()
				if s == nil {
					t.Errorf("%s is unknown", name)
					continue
				}
				if ours := s.Value(v); peer == testbed.Redis8 && ours != value && !slices.Contains(differing, name) {
					t.Errorf("%s defaults to %q, but to %q in Redis", name, ours, value)
				}
				if err := s.kind.set(s, v, value); err != nil {
					t.Errorf("%s %q: %v", name, value, err)
				}
			}
		})
	}
}
