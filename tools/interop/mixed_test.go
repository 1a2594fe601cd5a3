package interop

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

// The only voters left are Kith nodes.
func TestKithElectsARealReplica(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		nodes := form(t, testbed.Kith, peer, testbed.Kith)
		replica := addReplica(t, nodes[1], nodes...)
		do(t, nodes[1], "SET c replicated")
		await(t, replica, "DBSIZE", "^1$")
		for _, node := range append(nodes, replica) {
			do(t, node, "CONFIG SET cluster-node-timeout 1500")
		}
		await(t, nodes[0], "CLUSTER SLOTS", `:%d "\w+" \[\]\] \["127.0.0.1" :%d `, nodes[1].Port, replica.Port)

		nodes[1].Kill()
		await(t, replica, "GET c", "^replicated$")
		wantRouting(t, nodes[0], replica, nodes[2])

		must(t, nodes[1].Restart(t.Context()))
		await(t, nodes[0], "CLUSTER NODES", "^%s .* slave %s", idOf(t, nodes[1]), idOf(t, replica))
		await(t, nodes[1], "INFO replication", "master_link_status:up")
		do(t, nodes[1], "CLUSTER FAILOVER")
		wantRouting(t, nodes...)
	})
}

func TestALostSlotLosesItsKeys(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		nodes := form(t, testbed.Kith, peer, testbed.Kith)
		do(t, nodes[0], "MSET {b}1 x {b}2 y")
		do(t, nodes[0], "SET f kept")
		do(t, nodes[1], "CLUSTER SETSLOT 3300 IMPORTING %s", idOf(t, nodes[0]))
		do(t, nodes[1], "CLUSTER SETSLOT 3300 NODE %s", idOf(t, nodes[1]))
		await(t, nodes[0], "GET {b}1", "^MOVED 3300 %s", nodes[1].Addr())
		await(t, nodes[0], "CLUSTER COUNTKEYSINSLOT 3300", "^0$")
		await(t, nodes[0], "DBSIZE", "^1$")

		// And the other way, under a new epoch.
		await(t, nodes[2], "GET {b}1", "^MOVED 3300 %s", nodes[1].Addr())
		do(t, nodes[2], "CLUSTER BUMPEPOCH")
		testbed.Eventually(t, func() error { // The owner's next heartbeat can come between the two.
			_, _ = nodes[2].Do("CLUSTER", "DELSLOTS", "3300")
			_, err := nodes[2].Text("CLUSTER", "ADDSLOTS", "3300")
			return err
		})
		await(t, nodes[1], "GET {b}1", "^MOVED 3300 %s", nodes[2].Addr())
	})
}

func TestMessagesCrossTheBus(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		nodes := form(t, testbed.Kith, peer, testbed.Kith)
		var subscribers []*testbed.Conn
		for _, node := range nodes {
			c := testbed.Connect(t, node.Addr())
			c.Want(`["subscribe" "news" :1]`, "SUBSCRIBE", "news")
			subscribers = append(subscribers, c)
		}
		messages := []string{"first", "", strings.Repeat("large", 100_000), "last"}
		for _, node := range nodes {
			publisher := testbed.Connect(t, node.Addr())
			for _, message := range messages {
				publisher.Want(":1", "PUBLISH", "news", message)
			}
			for i, subscriber := range subscribers {
				for _, want := range messages {
					if got := subscriber.Receive().Elems[2].Text; got != want {
						t.Fatalf("from %s to %s: got %s, want %s", node, nodes[i], brief(got), brief(want))
					}
				}
			}
		}
		wantNoWarnings(t, nodes...)
	})
}

func brief(text string) string { return fmt.Sprintf("%.20q (%d bytes)", text, len(text)) }
