package interop

import (
	"slices"
	"strings"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

func TestBenchmarksDefaultSuite(t *testing.T) {
	t.Parallel()
	for _, peer := range []testbed.Product{testbed.Redis8, testbed.Valkey9} {
		t.Run(string(peer), func(t *testing.T) {
			t.Parallel()
			testbed.Need(t, peer)
			suite := func(s *server, args ...string) (tests []string) {
				out := testbed.Run(t, peer, "benchmark", append(args, "--csv", "-n", "120", "-c", "6", "-r", "50", "-p", port(s))...)
				if strings.Contains(out, "ERR") || strings.Contains(out, "Error") || strings.Contains(out, "WARN") {
					t.Errorf("against %s:\n%s", s, out)
				}
				for line := range strings.Lines(out) {
					if name, _, isResult := strings.Cut(line, `",`); isResult {
						tests = append(tests, name)
					}
				}
				return tests
			}
			want := suite(testbed.Start(t, peer))
			if got := suite(testbed.Start(t, testbed.Kith)); len(got) < 20 || !slices.Equal(got, want) {
				t.Errorf("standalone ran %q, want %q", got, want)
			}
			if peer == testbed.Valkey9 {
				return // Its FCALL test is sent to every node, and so fails with MOVED on Valkey's own cluster too.
			}
			if got := suite(form(t, testbed.Kith, testbed.Kith, testbed.Kith)[0], "--cluster"); !slices.Equal(got, want) {
				t.Errorf("the cluster ran %q, want %q", got, want)
			}
		})
	}
}
