package interop

import (
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/kithdb/kith/internal/testbed"
)

// attachReplica starts a replica of any product, and waits until its primary counts on it.
func attachReplica(t *testing.T, product testbed.Product, primary *server, cluster ...*server) *server {
	t.Helper()
	replica := testbed.StartNode(t, product, "--repl-diskless-sync-delay", "0")
	addReplicas(t, []*server{replica}, []*server{primary}, cluster)
	return replica
}

// addReplicas deals new nodes out to the primaries of a cluster.
func addReplicas(t *testing.T, replicas, primaries, cluster []*server) {
	t.Helper()
	everyone := slices.Concat(cluster, replicas)
	for i, replica := range replicas {
		for _, node := range everyone[:len(cluster)+i] {
			must(t, node.Meet(replica))
		}
	}
	awaitMesh(t, everyone...)
	for i, replica := range replicas {
		primary := primaries[i%len(primaries)]
		do(t, primary, "CONFIG SET repl-diskless-sync-delay 0")
		do(t, replica, "CLUSTER REPLICATE %s", idOf(t, primary))
	}
	for i, replica := range replicas {
		primary := primaries[i%len(primaries)]
		await(t, replica, "INFO replication", "master_link_status:up")
		await(t, primary, "INFO replication", `port=%d,state=online`, replica.Port)
		for _, node := range everyone {
			await(t, node, "CLUSTER NODES", "^%s .*slave %s", idOf(t, replica), idOf(t, primary))
		}
	}
}

// formPatiently makes a cluster of Kith nodes in which no frozen one is suspected before the test ends.
func formPatiently(t *testing.T, n int) (nodes []*server) {
	t.Helper()
	for range n {
		nodes = append(nodes, testbed.StartNode(t, testbed.Kith, "--cluster-node-timeout", "120000"))
	}
	must(t, testbed.FormCluster(t.Context(), nodes...))
	return nodes
}

func TestOpenSlotsReachTheReplicasThatUnderstandThem(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ primary, sibling testbed.Product }{
		{testbed.Kith, testbed.Valkey8},
		{testbed.Kith, testbed.Redis7},
		{testbed.Valkey9, testbed.Kith},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			t.Parallel()
			nodes := form(t, c.primary, testbed.Kith)
			source, target := nodes[0], nodes[1]
			sibling := attachReplica(t, c.sibling, source, nodes...)
			openSlot(t, source, target)
			late := attachReplica(t, testbed.Kith, source, source, target, sibling)
			knowing := []*server{late, sibling}
			if c.sibling == testbed.Redis7 {
				knowing = knowing[:1]
			}
			wantOpen := func(pattern string) {
				t.Helper()
				for _, replica := range knowing {
					await(t, replica, "CLUSTER NODES", pattern)
				}
			}
			migrating := `myself.* \[3300->-` + idOf(t, target)
			wantOpen(migrating)
			reader := testbed.Connect(t, late.Addr())
			reader.Want("-MOVED 3300 "+source.Addr(), "GET", "{b}")
			reader.Want("+OK", "READONLY")
			reader.Want("-ASK 3300 "+target.Addr(), "GET", "{b}")

			do(t, source, "CLUSTER SETSLOT 3300 STABLE")
			wantOpen(`!\[`)
			do(t, source, "CLUSTER SETSLOT 3300 MIGRATING %s TIMEOUT 60000", idOf(t, target))
			wantOpen(migrating)
			assignSlot(t, target, source)
			wantOpen(`!\[`)

			writer := testbed.Connect(t, source.Addr())
			writer.Want("+OK", "SET", "{f}", "last")
			writer.Want(":2", "WAIT", "2", "0")
			for _, replica := range []*server{late, sibling} {
				if log := replica.Log(); strings.Contains(log, "CRITICAL") || strings.Contains(log, "level=ERROR") {
					t.Errorf("%s could not apply the stream", replica)
				}
			}
		})
	}
}

func TestKeysStayUntilTheTargetsReplicaHasThem(t *testing.T) {
	t.Parallel()
	nodes := formPatiently(t, 2)
	source, target := nodes[0], nodes[1]
	replica := attachReplica(t, testbed.Kith, target, nodes...)
	do(t, source, "SET {b} 1")
	writer := testbed.Connect(t, target.Addr()) // A replica counts from its first acknowledgement on.
	writer.Want("+OK", "SET", "a", "1")
	writer.Want(":1", "WAIT", "1", "0")
	openSlot(t, source, target)
	await(t, replica, "CLUSTER NODES", `\[3300-<-`)

	must(t, replica.Signal(syscall.SIGSTOP))
	client := testbed.Connect(t, source.Addr())
	if reply := client.Do(migration(target, 1000, "{b}")...); !reply.IsError() {
		t.Fatalf("MIGRATE answered %s while the target's replica was frozen", reply)
	}
	client.Want(`"1"`, "GET", "{b}")
	testbed.Connect(t, target.Addr()).Want("-NOREPLICAS Not enough good replicas to write.",
		"CLUSTER", "SETSLOT", "3301", "IMPORTING", idOf(t, source), "TIMEOUT", "50")
	await(t, target, "CLUSTER NODES", `!\[3301`)

	client.Send("MIGRATE", testbed.Host, port(target), "{b}", "0", "60000", "REPLACE")
	await(t, target, "CLUSTER COUNTKEYSINSLOT 3300", "^1$")
	testbed.Connect(t, source.Addr()).Want(`"1"`, "GET", "{b}")
	must(t, replica.Signal(syscall.SIGCONT))
	wantReceived(t, client, "+OK")
	client.Want("-ASK 3300 "+target.Addr(), "GET", "{b}")
	testbed.Connect(t, replica.Addr()).Want(":1", "CLUSTER", "COUNTKEYSINSLOT", "3300")
	await(t, replica, "CLUSTER NODES", `!\[3301`)
}

func TestWritersStayUntilTheSourcesReplicaLetsGo(t *testing.T) {
	t.Parallel()
	nodes := formPatiently(t, 2)
	source, target := nodes[0], nodes[1]
	replica := attachReplica(t, testbed.Kith, source, nodes...)
	mover, writer := testbed.Connect(t, source.Addr()), testbed.Connect(t, source.Addr())
	mover.Want("+OK", "SET", "{b}", "1")
	mover.Want(":1", "WAIT", "1", "0")
	openSlot(t, source, target)

	must(t, replica.Signal(syscall.SIGSTOP))
	mover.Send(migration(target, 60_000, "{b}")...)
	await(t, source, "GET {b}", "^ASK")
	writer.Send("SET", "{b}", "2")
	writer.Client.Timeout = 50 * time.Millisecond
	if reply, err := writer.Client.Receive(); err == nil {
		t.Fatalf("a write got %s while the replica still had the key", reply)
	}
	writer.Client.Timeout = testbed.Patience
	must(t, replica.Signal(syscall.SIGCONT))
	wantReceived(t, writer, "-ASK 3300 "+target.Addr())
	wantReceived(t, mover, "+OK")
	testbed.Connect(t, replica.Addr()).Want(":0", "DBSIZE")
}

func TestDeadReplicasDoNotHoldUpAMove(t *testing.T) {
	t.Parallel()
	nodes := form(t, testbed.Kith, testbed.Kith)
	source, target := nodes[0], nodes[1]
	replica := attachReplica(t, testbed.Kith, target, nodes...)
	do(t, source, "SET {b} 1")
	must(t, replica.Signal(syscall.SIGSTOP))
	openSlot(t, source, target)
	testbed.Connect(t, source.Addr()).Want("+OK", migration(target, 60_000, "{b}")...)
	assignSlot(t, target, source)
	await(t, target, "GET {b}", "^1$")
}

func TestReplicasFollowValkeysAtomicMigration(t *testing.T) {
	t.Parallel()
	nodes := form(t, testbed.Valkey9, testbed.Valkey9)
	source, target := nodes[0], nodes[1]
	leaving := attachReplica(t, testbed.Kith, source, nodes...)
	arriving := attachReplica(t, testbed.Kith, target, source, target, leaving)
	do(t, source, "MSET {b}1 1 {b}2 2")
	do(t, source, "SET {f} stays")
	await(t, leaving, "DBSIZE", "^3$")

	do(t, source, "CLUSTER MIGRATESLOTS SLOTSRANGE 3300 3301 NODE %s", idOf(t, target))
	await(t, source, "GET {b}1", "^MOVED")
	await(t, arriving, "DBSIZE", "^2$")
	await(t, leaving, "DBSIZE", "^1$")
	do(t, target, "CLUSTER FLUSHSLOT 3300")
	await(t, arriving, "DBSIZE", "^0$")
	for _, replica := range []*server{leaving, arriving} {
		if strings.Contains(replica.Log(), "level=ERROR") {
			t.Errorf("%s could not apply the stream", replica)
		}
	}
}
