package interop

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

type server = testbed.Server

// The keys are in the first, second and last third of the slots.
var keysByThird = [3]string{"b", "c", "a"}

func TestMain(m *testing.M) {
	// These tests mostly wait for the peers' timers, so more of them than cores can run at once.
	if err := flag.Set("test.parallel", "6"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// forPeers runs test in parallel for each real server.
func forPeers(t *testing.T, test func(*testing.T, testbed.Product)) {
	t.Parallel()
	for _, peer := range testbed.Peers() {
		t.Run(string(peer), func(t *testing.T) {
			t.Parallel()
			testbed.Need(t, peer)
			test(t, peer)
		})
	}
}

// start runs a lone node of each product. The node timeout is short enough that a peer's periodic
// pings come soon, and long enough that a busy machine does not make anyone look dead.
func start(t *testing.T, products ...testbed.Product) []*server {
	t.Helper()
	nodes := make([]*server, len(products))
	for i, product := range products {
		nodes[i] = testbed.StartNode(t, product, "--cluster-node-timeout", "4000")
	}
	return nodes
}

func form(t *testing.T, products ...testbed.Product) []*server {
	t.Helper()
	nodes := start(t, products...)
	must(t, testbed.FormCluster(t.Context(), nodes...))
	return nodes
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// do runs a command, given as words, that must succeed.
func do(t *testing.T, s *server, format string, args ...any) string {
	t.Helper()
	text, err := s.Text(strings.Fields(fmt.Sprintf(format, args...))...)
	must(t, err)
	return text
}

func idOf(t *testing.T, s *server) string {
	t.Helper()
	return do(t, s, "CLUSTER MYID")
}

// await waits until the reply to a command matches a regular expression, or with a leading "!",
// until it does not.
func await(t *testing.T, s *server, command, pattern string, args ...any) {
	t.Helper()
	pattern, negated := strings.CutPrefix(fmt.Sprintf(pattern, args...), "!")
	expression := regexp.MustCompile("(?m)" + pattern)
	testbed.Eventually(t, func() error {
		reply, err := s.Do(strings.Fields(command)...)
		if err != nil {
			return err
		}
		text := reply.Text
		if len(reply.Elems) > 0 {
			text = reply.String()
		}
		if expression.MatchString(text) == negated {
			return fmt.Errorf("%s answers %s with\n%s\nmatching %s: want %v", s, command, text, pattern, !negated)
		}
		return nil
	})
}

func awaitMesh(t *testing.T, nodes ...*server) {
	t.Helper()
	must(t, testbed.AwaitMesh(t.Context(), nodes...))
}

func awaitUp(t *testing.T, nodes ...*server) {
	t.Helper()
	awaitMesh(t, nodes...)
	for _, node := range nodes {
		await(t, node, "CLUSTER INFO", "cluster_state:ok")
	}
}

// wantRouting checks that each of three nodes serves its third of the slots, and redirects the rest.
func wantRouting(t *testing.T, owners ...*server) {
	t.Helper()
	for _, node := range owners {
		for i, key := range keysByThird {
			if node == owners[i] {
				await(t, node, "SET "+key+" 1", "^OK$")
			} else {
				await(t, node, "SET "+key+" 1", `^MOVED \d+ %s$`, owners[i].Addr())
			}
		}
	}
}

// addReplica starts a real server as a replica, and waits until it has its primary's data.
func addReplica(t *testing.T, primary *server, cluster ...*server) *server {
	t.Helper()
	replica := start(t, primary.Product)[0]
	must(t, testbed.AddReplica(t.Context(), replica, primary, cluster...))
	return replica
}

// routine matches what the peers log as warnings in any cluster.
var routine = regexp.MustCompile(`IP address for this node updated|Cluster state changed|configEpoch set to|` +
	`Cluster is currently down: (At least one hash slot is not served|I am part of a minority)`)

// wantNoWarnings checks what the real servers have logged since they started.
func wantNoWarnings(t *testing.T, nodes ...*server) {
	t.Helper()
	for _, node := range nodes {
		if node.Product == testbed.Kith {
			continue
		}
		_, log, started := strings.Cut(node.Output(), "Ready to accept connections")
		if !started {
			t.Errorf("cannot find the start of the log of %s", node)
		}
		for line := range strings.Lines(log) {
			if strings.Contains(line, " # ") && !routine.MatchString(line) {
				t.Errorf("%s logged %s", node, line)
			}
		}
	}
}

func port(s *server) string { return strconv.Itoa(s.Port) }
