package interop

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

// These tests fail over the first of three shards, which holds the keys b and {b}....

// withReplicas forms three primaries of one product, and gives the first a replica of each other
// product listed. It returns the primaries and then the replicas.
func withReplicas(t *testing.T, timeout string, primaries testbed.Product, replicas ...testbed.Product) []*server {
	t.Helper()
	launch := func(product testbed.Product) *server {
		return testbed.StartNode(t, product, "--cluster-node-timeout", timeout, "--repl-diskless-sync-delay", "0")
	}
	nodes := []*server{launch(primaries), launch(primaries), launch(primaries)}
	must(t, testbed.FormCluster(t.Context(), nodes...))
	do(t, nodes[0], "SET b kept")
	for _, product := range replicas {
		replica := launch(product)
		must(t, testbed.AddReplica(t.Context(), replica, nodes[0], nodes...))
		nodes = append(nodes, replica)
	}
	// A replica whose offset is zero cannot be told from one that has nothing.
	confirm(t, nodes[0], len(replicas), "SET", "{b}streamed", "1")
	if primaries == testbed.Kith {
		testbed.Eventually(t, func() error {
			if !strings.Contains(nodes[0].Output(), "a replica is ready to take over") {
				return errors.New("the primary has not told the voters that it can be replaced")
			}
			return nil
		})
	}
	return nodes
}

// confirm makes a write, and waits until so many replicas have it.
func confirm(t *testing.T, primary *server, replicas int, write ...string) {
	t.Helper()
	c := testbed.Connect(t, primary.Addr())
	if reply := c.Do(write...); reply.IsError() {
		t.Fatal(reply)
	}
	c.Want(":"+strconv.Itoa(replicas), "WAIT", strconv.Itoa(replicas), "0")
}

// losingNothing runs a failover while a client writes to the old primary as fast as it can, and
// checks that the new one has every write that was acknowledged.
func losingNothing(t *testing.T, old, successor *server, failOver func()) {
	t.Helper()
	client, err := testbed.Dial(old.Addr())
	must(t, err)
	defer client.Close()
	var acknowledged atomic.Int64
	stopped := make(chan struct{})
	do(t, old, "DEL {b}count")
	go func() {
		defer close(stopped)
		for reply, err := client.Do("INCR", "{b}count"); err == nil && !reply.IsError(); reply, err = client.Do("INCR", "{b}count") {
			acknowledged.Add(1)
		}
	}()
	await(t, old, "GET {b}count", `^\d\d\d`)
	failOver()
	await(t, successor, "GET b", "^kept$")
	<-stopped
	if kept, _ := strconv.ParseInt(do(t, successor, "GET {b}count"), 10, 64); kept < acknowledged.Load() {
		t.Errorf("%s acknowledged %d writes, and %s has %d", old, acknowledged.Load(), successor, kept)
	}
}

func rejoin(t *testing.T, old, successor *server, nodes []*server) {
	t.Helper()
	must(t, old.Restart(t.Context()))
	must(t, testbed.AwaitReplica(t.Context(), old, successor, nodes...))
	awaitUp(t, nodes...)
}

// The peers log the ordinary steps of a failover as warnings, so wantNoWarnings would not do.
var complaint = regexp.MustCompile(`(?i)# .*(denied|invalid|unknown|corrupt|dropping|unexpected|timed out).*`)

func TestRealPrimariesElectKith(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		nodes := withReplicas(t, "4000", peer, testbed.Kith)
		other, kith := nodes[0], nodes[3]

		losingNothing(t, other, kith, func() { do(t, kith, "CLUSTER FAILOVER") })
		must(t, testbed.AwaitReplica(t.Context(), other, kith, nodes...))

		losingNothing(t, kith, other, func() { must(t, kith.Stop()) })
		rejoin(t, kith, other, nodes)
		for _, node := range nodes[:3] {
			_, log, _ := strings.Cut(node.Output(), "Ready to accept connections")
			if line := complaint.FindString(log); line != "" {
				t.Errorf("%s logged %s", node, line)
			}
		}

		for _, node := range nodes {
			do(t, node, "CONFIG SET cluster-node-timeout 2000")
		}
		other.Kill()
		await(t, kith, "GET b", "^kept$")
		wantRouting(t, kith, nodes[1], nodes[2])
	})
}

func TestARealReplicaReplacesKith(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		nodes := withReplicas(t, "60000", testbed.Kith, peer)
		nodes[0].Kill()
		await(t, nodes[3], "GET b", "^kept$") // Well within the node timeout.
		rejoin(t, nodes[0], nodes[3], nodes)
	})
}

func TestAPrimaryThatRestartsEmptyErasesNothing(t *testing.T) {
	test := func(t *testing.T, product testbed.Product) {
		nodes := withReplicas(t, "60000", testbed.Kith, product)
		primary, replica := nodes[0], nodes[3]
		// Killing it while the voters are frozen keeps them from noticing.
		for _, voter := range nodes[1:3] {
			must(t, voter.Signal(syscall.SIGSTOP))
		}
		primary.Args = append(primary.Args, "--cluster-allow-reads-when-down", "yes")
		primary.Kill()
		must(t, primary.Restart(t.Context()))
		await(t, primary, "GET b", "^CLUSTERDOWN")
		await(t, primary, "PSYNC ? -1", "^NOMASTERLINK")
		for _, voter := range nodes[1:3] {
			must(t, voter.Signal(syscall.SIGCONT))
		}
		await(t, replica, "GET b", "^kept$")
		must(t, testbed.AwaitReplica(t.Context(), primary, replica, nodes...))
		await(t, primary, "DBSIZE", "^2$")
	}
	t.Run("kith", func(t *testing.T) {
		t.Parallel()
		test(t, testbed.Kith)
	})
	forPeers(t, test)
}

func TestKithFailsOverInEveryWay(t *testing.T) {
	t.Parallel()
	nodes := withReplicas(t, "60000", testbed.Kith, testbed.Kith)
	a, b := nodes[0], nodes[3]
	await(t, a, "CLUSTER FAILOVER", "^ERR You should send CLUSTER FAILOVER to a replica$")
	await(t, b, "CLUSTER FAILOVER GENTLY", "^ERR syntax error$")

	losingNothing(t, a, b, func() { do(t, b, "CLUSTER FAILOVER") })
	must(t, testbed.AwaitReplica(t.Context(), a, b, nodes...))
	await(t, b, "INFO stats", "^sync_full:0")

	losingNothing(t, b, a, func() { must(t, b.Stop()) })
	rejoin(t, b, a, nodes)

	for _, option := range []string{"FORCE", "TAKEOVER"} {
		must(t, a.Signal(syscall.SIGSTOP))
		do(t, b, "CLUSTER FAILOVER %s", option)
		await(t, b, "GET b", "^kept$")
		must(t, a.Signal(syscall.SIGCONT))
		must(t, testbed.AwaitReplica(t.Context(), a, b, nodes...))
		a, b = b, a
	}
}

func TestTheReplicaThatIsFurtherAheadWins(t *testing.T) {
	t.Parallel()
	nodes := withReplicas(t, "60000", testbed.Kith, testbed.Kith, testbed.Kith)
	// Equal offsets would favour the smaller id.
	primary, behind, ahead := nodes[0], nodes[3], nodes[4]
	if idOf(t, behind) > idOf(t, ahead) {
		behind, ahead = ahead, behind
	}
	// With a wrong password it cannot reconnect, and yet stays on the bus.
	do(t, behind, "CONFIG SET masterauth wrong")
	do(t, primary, "CLIENT KILL TYPE replica")
	await(t, behind, "INFO replication", "master_link_status:down")
	confirm(t, primary, 1, "SET", "b", "newer")
	must(t, testbed.AwaitReplica(t.Context(), ahead, primary))

	primary.Kill()
	await(t, ahead, "GET b", "^newer$")
	await(t, behind, "GET b", "^MOVED .* %s$", ahead.Addr())
}

func TestAThawedPrimaryAcceptsNoWrite(t *testing.T) {
	t.Parallel()
	nodes := withReplicas(t, "4000", testbed.Kith, testbed.Kith)
	c := testbed.Connect(t, nodes[0].Addr())
	c.Want("+PONG", "PING")
	must(t, nodes[0].Signal(syscall.SIGSTOP))
	await(t, nodes[3], "GET b", "^kept$")
	c.Send("SET", "b", "lost")
	must(t, nodes[0].Signal(syscall.SIGCONT))
	if reply := c.Receive(); !reply.IsError() {
		t.Errorf("the write was answered with %v", reply)
	}
	must(t, testbed.AwaitReplica(t.Context(), nodes[0], nodes[3], nodes...))
}

func TestAQuickRestartDisturbsNoOtherShard(t *testing.T) {
	t.Parallel()
	nodes := withReplicas(t, "60000", testbed.Kith, testbed.Kith)
	lone := nodes[1]
	for _, stop := range []func(){lone.Kill, func() { must(t, lone.Stop()) }} {
		stop()
		for _, node := range []*server{nodes[0], nodes[2]} {
			await(t, node, "CLUSTER NODES", " disconnected")
		}
		do(t, nodes[0], "SET b 1")
		must(t, lone.Restart(t.Context()))
		awaitUp(t, nodes...)
		wantRouting(t, nodes[:3]...)
	}
	for _, node := range []*server{nodes[0], nodes[2], nodes[3]} {
		_, log, _ := strings.Cut(node.Output(), "cluster state: up")
		if strings.Contains(log, "cluster state") || strings.Contains(log, "does not answer") {
			t.Errorf("%s was disturbed:\n%s", node, log)
		}
	}
}

func TestAWholeClusterStopsAtOnce(t *testing.T) {
	t.Parallel()
	nodes := withReplicas(t, "60000", testbed.Kith, testbed.Kith)
	// If a hand-over to a node that is stopping too had to time out, the test would.
	for _, node := range nodes {
		do(t, node, "CONFIG SET shutdown-timeout 3600 cluster-manual-failover-timeout 3600000")
	}
	for _, node := range nodes {
		must(t, node.Signal(syscall.SIGTERM))
	}
	for _, node := range nodes {
		testbed.Eventually(t, func() error {
			if !node.Exited() {
				return fmt.Errorf("%s is still running", node)
			}
			return node.Wait()
		})
	}
}
