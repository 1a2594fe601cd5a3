package sim

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func startNodes(t *testing.T, s *Sim, n int) (names []string) {
	t.Helper()
	for i := range n {
		names = append(names, fmt.Sprintf("n%03d", i))
	}
	exec(t, s, "start %s", strings.Join(names, " "))
	return names
}

// wantMesh checks that every node knows every other, and has a link each way with it.
func wantMesh(t *testing.T, s *Sim, names []string) {
	t.Helper()
	all := strings.Join(names, " ")
	if got := exec(t, s, "show members"); got != all+": "+all+"\n" {
		t.Fatalf("no full mesh:\n%s", got)
	}
	for _, n := range s.nodes {
		if got, want := len(n.state.Links()), 2*(len(names)-1); got != want {
			t.Fatalf("%s has %d links, want %d", n.name, got, want)
		}
	}
}

// The first periodic ping comes after 750 ms, so these meshes owe nothing to it.
func TestAnyConnectedMeetsMakeAMeshAtOnce(t *testing.T) {
	forSeeds(t, 25, func(s *Sim) {
		names := startNodes(t, s, 2+s.rand.IntN(11))
		var meets [][2]int
		for i := 1; i < len(names); i++ {
			meets = append(meets, [2]int{i, s.rand.IntN(i)})
		}
		for range s.rand.IntN(3) { // Cycles, repeats, and nodes that meet themselves.
			meets = append(meets, [2]int{s.rand.IntN(len(names)), s.rand.IntN(len(names))})
		}
		for _, i := range s.rand.Perm(len(meets)) {
			flip := s.rand.IntN(2)
			exec(t, s, "meet %s %s", names[meets[i][flip]], names[meets[i][1-flip]])
			s.run([]time.Duration{0, latency, 10 * latency, nodeTimeout}[s.rand.IntN(4)])
		}
		s.run(100 * time.Millisecond)
		wantMesh(t, s, names)
	})
}

func TestAMeshCostsAFewFramesForEachPair(t *testing.T) {
	const nodes, maxBytesPerPair = 24, 16 << 10
	for shape, target := range map[string]func(int) int{
		"chain": func(i int) int { return i - 1 },
		"star":  func(int) int { return 0 },
	} {
		s := New(1)
		names := startNodes(t, s, nodes)
		for i := 1; i < nodes; i++ {
			exec(t, s, "meet %s %s", names[i], names[target(i)])
		}
		s.run(100 * time.Millisecond)
		wantMesh(t, s, names)
		pairs := nodes * (nodes - 1)
		if s.traffic.bytes > pairs*maxBytesPerPair {
			t.Errorf("%s: %d bytes for each pair, want at most %d", shape, s.traffic.bytes/pairs, maxBytesPerPair)
		}

		exec(t, s, "run 5s\nstart z")
		s.traffic.frames = 0
		exec(t, s, "meet z %s\nrun 30ms", names[7])
		wantMesh(t, s, append(names, "z"))
		if s.traffic.frames > 8*nodes {
			t.Errorf("%s: one more node cost %d frames", shape, s.traffic.frames)
		}
	}
}

func TestAHandshakeJoinsBothOrNeither(t *testing.T) {
	outcomes := map[string]int{}
	for _, fault := range []string{
		"sever a b",
		"sever a b\ncut a b",
		"sever a b\ncut b a",
		"sever a b\nisolate a",
		"cut a b",
		"cut b a",
		"isolate a",
	} {
		for _, outage := range []string{"50ms", "1995ms", "2005ms", "3s", "20s"} {
			for after := time.Duration(0); after < 14*latency; after += latency / 2 {
				s := New(uint64(after))
				got := exec(t, s, "start a b\nmeet a b\nrun %v\n%s\nrun %s\nheal\nrun 10s\nshow members", after, fault, outage)
				if outcomes[got]++; got != "a b: a b\n" && got != "a: a\nb: b\n" {
					t.Errorf("%q for %s, %v after MEET:\n%s", fault, outage, after, got)
				}
			}
		}
	}
	if len(outcomes) != 2 {
		t.Errorf("the faults should lead to both outcomes, and led to %v", outcomes)
	}
}

func TestAnIdleNodeSleeps(t *testing.T) {
	s := New(1)
	exec(t, s, "start alone\nform a b c d e f g h\nrun 10s")
	for _, n := range s.nodes {
		n.wakeUps = 0
	}
	const timeouts = 30
	s.run(timeouts * nodeTimeout)
	if got := s.node("alone").wakeUps; got != 0 {
		t.Errorf("a lone node woke %d times", got)
	}
	if got := s.node("a").wakeUps; got > 6*timeouts {
		t.Errorf("a member woke %d times in %d node timeouts", got, timeouts)
	}
}
