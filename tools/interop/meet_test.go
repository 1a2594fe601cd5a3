package interop

import (
	"net"
	"slices"
	"syscall"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

func TestKithIsTheOnlyBridge(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		for name, meets := range map[string][2][2]int{
			"kith meets both": {{1, 0}, {1, 2}},
			"both meet kith":  {{0, 1}, {2, 1}},
		} {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				nodes := start(t, peer, testbed.Kith, peer)
				// Each of these is an extension that some of the peers would complain about.
				do(t, nodes[1], "CONFIG SET cluster-announce-hostname kith.example cluster-announce-human-nodename bridge "+
					"cluster-announce-client-ipv4 127.0.0.1 cluster-announce-client-ipv6 ::1 cluster-announce-client-port %d", nodes[1].Port)
				do(t, nodes[0], "CONFIG SET cluster-announce-hostname peer.example")
				for i, slots := range []string{"0 5460", "5461 10922", "10923 16383"} {
					do(t, nodes[i], "CLUSTER ADDSLOTSRANGE %s", slots)
				}
				for _, meet := range meets {
					must(t, nodes[meet[0]].Meet(nodes[meet[1]]))
				}
				awaitUp(t, nodes...)
				wantRouting(t, nodes...)
				await(t, nodes[2], "CLUSTER NODES", ",kith.example")
				await(t, nodes[1], "CLUSTER NODES", ",peer.example")
				if peer != testbed.Redis7 {
					do(t, nodes[2], "CLUSTER SAVECONFIG")
					awaitFile(t, nodes[2], "shard-id="+do(t, nodes[1], "CLUSTER MYSHARDID"))
				}
				wantNoWarnings(t, nodes...)
			})
		}
	})
}

func TestKithJoinsClustersOfDifferentServers(t *testing.T) {
	t.Parallel()
	left, right := start(t, testbed.Redis7, testbed.Valkey8), start(t, testbed.Valkey9, testbed.Redis7)
	kith := start(t, testbed.Kith, testbed.Kith)
	for _, pair := range [][]*server{left, right, kith} {
		must(t, pair[0].Meet(pair[1]))
		awaitMesh(t, pair...)
	}
	must(t, kith[0].Meet(left[0]))
	must(t, right[0].Meet(kith[1]))
	awaitMesh(t, slices.Concat(left, right, kith)...)
}

// With a timeout of an hour no periodic ping is sent, so the mesh must come from events alone.
func TestAChainNeedsNoTimer(t *testing.T) {
	t.Parallel()
	nodes := make([]*server, 6)
	for i := range nodes {
		nodes[i] = testbed.StartNode(t, testbed.Kith, "--cluster-node-timeout", "3600000")
	}
	for i := range nodes[1:] {
		must(t, nodes[i].Meet(nodes[i+1]))
	}
	awaitMesh(t, nodes...)
}

func TestAMeetThatArrivesLateJoinsBoth(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		kith, frozen := testbed.StartNode(t, testbed.Kith, "--cluster-node-timeout", "1000"), start(t, peer)[0]
		must(t, frozen.Signal(syscall.SIGSTOP))
		must(t, kith.Meet(frozen))
		await(t, kith, "CLUSTER NODES", "handshake")
		await(t, kith, "CLUSTER NODES", "!handshake")
		must(t, frozen.Signal(syscall.SIGCONT))
		awaitMesh(t, kith, frozen)
	})
}

func TestANodeThatCannotBeDialledBackJoinsNobody(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		nodes := []*server{
			testbed.StartNode(t, testbed.Kith, "--cluster-node-timeout", "1000"),
			testbed.StartNode(t, peer, "--cluster-node-timeout", "1000"),
		}
		do(t, nodes[0], "CONFIG SET cluster-announce-bus-port %d", testbed.FreePort(t))
		must(t, nodes[0].Meet(nodes[1]))
		await(t, nodes[1], "CLUSTER INFO", "cluster_stats_messages_meet_received")
		for _, node := range nodes {
			await(t, node, "CLUSTER INFO", `cluster_known_nodes:1\r`)
		}
	})
}

func TestIPv6(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		probe, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "[::1]:0")
		if err != nil {
			t.Skip("this machine has no IPv6:", err)
		}
		probe.Close()
		var nodes []*server
		for _, product := range []testbed.Product{peer, testbed.Kith, peer} {
			nodes = append(nodes, testbed.StartNode(t, product, "--bind", "::1", "127.0.0.1"))
		}
		do(t, nodes[0], "CLUSTER MEET ::1 %d", nodes[1].Port)
		do(t, nodes[1], "CLUSTER MEET 0:0:0:0:0:0:0:1 %d %d", nodes[2].Port, nodes[2].BusPort)
		awaitMesh(t, nodes...)
		for _, node := range nodes {
			await(t, node, "CLUSTER NODES", `\A(\w+ ::1:\d+@.*\n){3}\z`)
		}
	})
}

func TestForgetSpreads(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		nodes := start(t, testbed.Kith, peer, testbed.Kith, testbed.Kith)
		for _, node := range nodes[1:] {
			must(t, nodes[0].Meet(node))
		}
		awaitMesh(t, nodes...)
		// Each side forgets one node, and the other follows. Redis 7 neither tells nor listens.
		for asked, gone := range []*server{nodes[3], nodes[2]} {
			id := idOf(t, gone)
			do(t, nodes[asked], "CLUSTER FORGET %s", id)
			if peer == testbed.Redis7 {
				do(t, nodes[1-asked], "CLUSTER FORGET %s", id)
			}
			await(t, nodes[1-asked], "CLUSTER NODES", "!%s", id)
		}
		awaitMesh(t, nodes[:2]...)
		wantNoWarnings(t, nodes...)
	})
}

func TestAnnouncedAddressesTakeEffect(t *testing.T) {
	t.Parallel()
	nodes := form(t, testbed.Kith, testbed.Valkey9, testbed.Kith)
	announced := testbed.FreePort(t)
	do(t, nodes[0], "CONFIG SET cluster-announce-port %d cluster-announce-hostname one.example", announced)
	do(t, nodes[1], "CONFIG SET cluster-announce-client-ipv4 127.0.0.9")
	for _, node := range nodes[1:] {
		await(t, node, "GET b", "MOVED 3300 127.0.0.1:%d", announced)
	}
	await(t, nodes[2], "GET c", "MOVED 7365 127.0.0.9:%d", nodes[1].Port)
	do(t, nodes[2], "CONFIG SET cluster-preferred-endpoint-type hostname")
	await(t, nodes[2], "GET b", "MOVED 3300 one.example:%d", announced)
	do(t, nodes[0], "CONFIG SET cluster-announce-client-ipv4 127.0.0.8")
	await(t, nodes[1], "GET b", "MOVED 3300 127.0.0.8:%d", announced)
}
