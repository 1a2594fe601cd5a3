package interop

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

func join(t *testing.T, newcomer *server, cluster ...*server) {
	t.Helper()
	must(t, cluster[0].Meet(newcomer))
	awaitMesh(t, append([]*server{newcomer}, cluster...)...)
}

func awaitLog(t *testing.T, s *server, text string) {
	t.Helper()
	testbed.Eventually(t, func() error {
		if !strings.Contains(s.Log(), text) {
			return fmt.Errorf("%s has not logged %q", s, text)
		}
		return nil
	})
}

func TestAForgottenNodeIsToldWhenItReturns(t *testing.T) {
	t.Parallel()
	nodes := withReplicas(t, "4000", testbed.Kith, testbed.Kith)
	gone, asked, absent, successor := nodes[0], nodes[1], nodes[2], nodes[3]
	id := idOf(t, gone)
	do(t, gone, "SAVE")
	gone.Kill()
	await(t, successor, "GET b", "^kept$")
	absent.Kill()
	do(t, asked, "CLUSTER FORGET %s", id)
	await(t, successor, "CLUSTER NODES", "!%s", id)

	asked.Kill()
	must(t, asked.Restart(t.Context()))
	must(t, absent.Restart(t.Context()))
	await(t, absent, "CLUSTER NODES", "!%s", id)

	must(t, gone.Restart(t.Context()))
	awaitLog(t, gone, "this node was forgotten")
	awaitUp(t, nodes[1:]...)
	awaitMesh(t, gone)
	await(t, gone, "SET b lost", "^CLUSTERDOWN")
	await(t, gone, "DBSIZE", "^2$")

	must(t, absent.Meet(gone))
	awaitUp(t, nodes...)
	await(t, gone, "GET b", `^MOVED \d+ %s$`, successor.Addr())
}

func TestAForgottenOwnerStopsServingAndKeepsItsData(t *testing.T) {
	t.Parallel()
	nodes := withReplicas(t, "4000", testbed.Kith, testbed.Kith)
	gone, replica := nodes[0], nodes[3]
	do(t, nodes[1], "CLUSTER FORGET %s", idOf(t, gone))
	await(t, gone, "GET b", "^CLUSTERDOWN Hash slot not served")
	await(t, replica, "ROLE", "master")
	awaitMesh(t, nodes[1:]...)

	do(t, gone, "CLUSTER ADDSLOTSRANGE 0 16383")
	do(t, replica, "CLUSTER ADDSLOTSRANGE 0 5460")
	await(t, gone, "GET b", "^kept$")
	await(t, replica, "GET b", "^kept$")
}

func TestSeedsDoNotReadmitAForgottenNode(t *testing.T) {
	t.Parallel()
	nodes := start(t, testbed.Kith, testbed.Kith)
	member, gone := nodes[0], nodes[1]
	join(t, gone, member)
	id := idOf(t, gone)
	// Reset behind the member's back, it knows nobody and is not told.
	must(t, member.Stop())
	do(t, gone, "CLUSTER RESET")
	must(t, gone.Stop())
	must(t, member.Restart(t.Context()))
	do(t, member, "CLUSTER FORGET %s", id)

	gone.Args = append(gone.Args, "--cluster-seeds", member.Addr())
	must(t, gone.Restart(t.Context()))
	wantCause(t, gone, "forgotten")
	awaitMesh(t, member)
	join(t, gone, member)
}

// forgetUntilItRepeatsMeet may take several tries, because Valkey repeats MEET only if that falls due
// before it suspects the other node, and both take a node timeout.
func forgetUntilItRepeatsMeet(t *testing.T, kith, valkey *server) {
	t.Helper()
	id := idOf(t, valkey)
	testbed.Eventually(t, func() error {
		do(t, valkey, "CONFIG SET cluster-node-timeout 4000")
		join(t, valkey, kith)
		await(t, valkey, "CLUSTER INFO", "cluster_state:ok")
		do(t, valkey, "CONFIG SET cluster-node-timeout 1000")
		before := len(valkey.Log())
		do(t, kith, "CLUSTER FORGET %s", id)
		await(t, valkey, "CLUSTER NODES", `master,fail\?`)
		if !strings.Contains(valkey.Log()[before:], "Sending MEET packet") { // Kith may have yet to get it.
			return errors.New("it has not repeated its MEET")
		}
		return nil
	})
	wantCause(t, kith, "forgotten")
}

func TestAForgottenValkeyNodeCannotLetItselfBackIn(t *testing.T) {
	t.Parallel()
	wantAlone := func(t *testing.T, kith, gone *server) {
		t.Helper()
		await(t, gone, "CLUSTER NODES", `master,fail\?`)
		await(t, gone, "CLUSTER INFO", "cluster_state:fail")
		if table := do(t, kith, "CLUSTER NODES"); strings.Count(table, "\n") != 1 {
			t.Fatalf("it is back:\n%s", table)
		}
		wantNoWarnings(t, gone)
	}
	// With a single other node and no slots, its MEET is the most like that of a node that was reset.
	t.Run("without slots", func(t *testing.T) {
		t.Parallel()
		nodes := start(t, testbed.Kith, testbed.Valkey8)
		do(t, nodes[0], "CLUSTER ADDSLOTSRANGE 0 16383")
		forgetUntilItRepeatsMeet(t, nodes[0], nodes[1])
		wantAlone(t, nodes[0], nodes[1])
	})
	t.Run("with slots", func(t *testing.T) {
		t.Parallel()
		nodes := form(t, testbed.Kith, testbed.Valkey9)
		kith, gone := nodes[0], nodes[1]
		do(t, kith, "CLUSTER FORGET %s", idOf(t, gone))
		must(t, kith.Restart(t.Context()))
		must(t, gone.Restart(t.Context()))
		awaitLog(t, kith, "was forgotten but keeps calling")
		wantAlone(t, kith, gone)

		must(t, gone.Meet(kith)) // Its operator has no say in the cluster, and it is no empty node.
		wantCause(t, kith, "forgotten")
		wantAlone(t, kith, gone)
		must(t, kith.Meet(gone))
		awaitUp(t, nodes...)
	})
}

func TestDelNodeThenAddNode(t *testing.T) {
	t.Parallel()
	for _, product := range append(testbed.Peers(), testbed.Kith) {
		t.Run(string(product), func(t *testing.T) {
			t.Parallel()
			testbed.Need(t, product, testbed.Redis8)
			nodes := form(t, testbed.Kith, testbed.Kith)
			do(t, nodes[0], "SET b kept")
			node := testbed.StartNode(t, product, "--cluster-node-timeout", "4000")
			do(t, nodes[0], "CONFIG SET repl-diskless-sync-delay 0")
			if product == testbed.Redis7 { // It logs every change of role as a warning.
				join(t, node, nodes...)
			} else { // del-node must be able to reset a replica that holds keys.
				must(t, testbed.AddReplica(t.Context(), node, nodes[0], nodes...))
			}

			testbed.Run(t, testbed.Redis8, "cli", "--cluster", "del-node", nodes[0].Addr(), idOf(t, node))
			awaitMesh(t, nodes...)
			await(t, node, "DBSIZE", "^0$")
			testbed.Run(t, testbed.Redis8, "cli", "--cluster", "add-node", node.Addr(), nodes[1].Addr())
			awaitUp(t, append(nodes, node)...)
			wantNoWarnings(t, node)
		})
	}
}

func TestAPeersBanBecomesFinalAndDoesNotUndoAReadmission(t *testing.T) {
	t.Parallel()
	nodes := form(t, testbed.Kith, testbed.Valkey9)
	gone := start(t, testbed.Kith)[0]
	join(t, gone, nodes...)
	do(t, nodes[1], "CONFIG SET cluster-blacklist-ttl 5")
	do(t, nodes[1], "CLUSTER FORGET %s", idOf(t, gone))
	awaitLog(t, gone, "this node was forgotten")

	// The peer goes on repeating its ban, and takes the node back when that has run out.
	must(t, nodes[0].Meet(gone))
	awaitUp(t, append(nodes, gone)...)
	wantNoWarnings(t, nodes...)
}

func TestAPeerThatMissedAForgetIsReminded(t *testing.T) {
	t.Parallel()
	nodes := form(t, testbed.Kith, testbed.Redis8, testbed.Kith)
	kith, peer, gone := nodes[0], nodes[1], nodes[2]
	do(t, kith, "CONFIG SET cluster-node-timeout 1000 cluster-blacklist-ttl 0")
	id := idOf(t, gone)
	gone.Kill()
	do(t, kith, "CLUSTER FORGET %s", id)
	await(t, peer, "CLUSTER NODES", "!%s", id)
}

func TestPeersLoadAFileWithAFullRegister(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		node := start(t, testbed.Kith)[0]
		id, path := idOf(t, node), filepath.Join(node.Dir, "nodes.conf")
		must(t, node.Stop())
		file, err := os.ReadFile(path)
		must(t, err)
		file = append(file[:len(file)-1], " kithStray 1"...)
		for i := range 1100 {
			file = fmt.Appendf(file, " %s %040x@%d", [...]string{"kithForgotten", "kithReadmitted"}[i%2], i, 1_800_000_000_000+i)
		}
		must(t, os.WriteFile(path, append(file, '\n'), 0o644))
		must(t, node.Restart(t.Context()))
		must(t, node.Stop())
		file, err = os.ReadFile(path)
		must(t, err)
		if kept := strings.Count(string(file), "@18000"); kept != 1024 {
			t.Errorf("Kith kept %d rulings", kept)
		}

		node.Product = peer
		must(t, node.Restart(t.Context()))
		await(t, node, "CLUSTER MYID", id)
	})
}

func TestReplicateNoOne(t *testing.T) {
	t.Parallel()
	for _, product := range []testbed.Product{testbed.Valkey9, testbed.Kith} {
		t.Run(string(product), func(t *testing.T) {
			t.Parallel()
			nodes := withReplicas(t, "4000", testbed.Valkey9, product)
			primary, replica := nodes[0], nodes[3]
			do(t, primary, "CLUSTER REPLICATE no one")
			await(t, replica, "CLUSTER REPLICATE no two", "^ERR .*wrong number of arguments")

			do(t, replica, "CLUSTER REPLICATE NO ONE")
			testbed.Connect(t, replica.Addr()).Want(":0", "DBSIZE")
			if do(t, replica, "CLUSTER MYSHARDID") == do(t, primary, "CLUSTER MYSHARDID") {
				t.Error("it is still in its primary's shard")
			}
			await(t, primary, "CLUSTER NODES", `^%s \S+ master - .*connected$`, idOf(t, replica))
			await(t, primary, "GET b", "^kept$")
		})
	}
}
