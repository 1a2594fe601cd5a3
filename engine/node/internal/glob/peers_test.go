package glob

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

func TestMatchAgreesWithPeers(t *testing.T) {
	for _, peer := range []testbed.Product{testbed.Redis8, testbed.Valkey9} {
		t.Run(string(peer), func(t *testing.T) {
			conn := testbed.Connect(t, testbed.Start(t, peer).Addr())
			random := rand.New(rand.NewPCG(1, 1))
			draw := func(alphabet string, longest int) string {
				b := make([]byte, random.IntN(longest+1))
				for i := range b {
					b[i] = alphabet[random.IntN(len(alphabet))]
				}
				return string(b)
			}
			var keys []string
			for range 300 {
				key := draw(`aabc[]^-\*`+"\x00", 4)
				conn.Want("+OK", "SET", key, "")
				keys = append(keys, key)
			}
			slices.Sort(keys)
			keys = slices.Compact(keys)

			for range 3000 {
				pattern := []byte(draw(`ac**?[[]]^-\`+"\x00", 7))
				var ours, theirs []string
				for _, key := range keys {
					if MatchesAll(pattern) || Match(pattern, []byte(key)) {
						ours = append(ours, key)
					}
				}
				for _, key := range conn.Do("KEYS", string(pattern)).Elems {
					theirs = append(theirs, key.Text)
				}
				if slices.Sort(theirs); !slices.Equal(ours, theirs) {
					t.Fatalf("%q matches %q, but for the peer %q", pattern, ours, theirs)
				}
			}
		})
	}
}
