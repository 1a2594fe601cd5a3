package sim

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

var (
	rewrite   = flag.Bool("rewrite", false, "replace the scenarios' expected output with what they print")
	onlySeed  = flag.Uint64("seed", 0, "run only this seed")
	firstSeed = flag.Uint64("from", 1, "start at this seed")
	effort    = flag.Uint64("effort", 1, "run this many times as many seeds")
)

// forSeeds runs test on a new world for each of n seeds, or for the one that -seed names.
func forSeeds(t *testing.T, n uint64, test func(*Sim)) {
	t.Helper()
	first, last := *firstSeed, *firstSeed-1+n**effort
	if *onlySeed != 0 {
		first, last = *onlySeed, *onlySeed
	}
	seed := first
	defer func() {
		if t.Failed() || seed <= last { // A panic has not failed it yet.
			t.Logf("replay with go test ./internal/cluster/sim -run '^%s$' -seed=%d", t.Name(), seed)
		}
	}()
	for ; seed <= last; seed++ {
		test(New(seed))
	}
}

func exec(t *testing.T, s *Sim, format string, args ...any) string {
	t.Helper()
	printed, err := s.Exec(fmt.Sprintf(format, args...))
	if err != nil {
		t.Fatal(err)
	}
	return printed
}

// A scenario is a series of steps with a blank line between them. A step is a script, a line
// "----", and what the script prints. The story must hold whatever the seed.
func TestScenarios(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.txt")
	if len(paths) == 0 {
		t.Fatal("no scenarios")
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".txt"), func(t *testing.T) {
			story, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			if *rewrite {
				story = []byte(play(t, New(1), string(story), func(_, _, _ string) {}))
				if err := os.WriteFile(path, story, 0o644); err != nil {
					t.Fatal(err)
				}
			}
			forSeeds(t, 3, func(s *Sim) {
				play(t, s, string(story), func(script, got, want string) {
					t.Fatalf("%s----\n%sbut want\n%s", script, got, want)
				})
			})
		})
	}
}

// play runs a scenario, and returns it with the output that it really had.
func play(t *testing.T, s *Sim, story string, mismatch func(script, got, want string)) string {
	t.Helper()
	var steps []string
	for step := range strings.SplitSeq(strings.TrimSpace(story), "\n\n") {
		script, want, _ := strings.Cut(step+"\n", "----\n")
		got := exec(t, s, "%s", script)
		if got != want {
			mismatch(script, got, want)
		}
		steps = append(steps, script+"----\n"+got)
	}
	return strings.Join(steps, "\n")
}
