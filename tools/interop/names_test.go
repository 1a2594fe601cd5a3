package interop

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

// startAt runs a lone Kith node on a loopback address, with dns as its only name server.
func startAt(t *testing.T, ip string, dns *testbed.DNS, args ...string) *server {
	t.Helper()
	args = slices.Concat(dns.ServerArgs(), []string{"--cluster-node-timeout", "4000"}, args)
	return testbed.StartWith(t, testbed.Options{Product: testbed.Kith, Cluster: true, IP: ip, Args: args})
}

func TestMeetByName(t *testing.T) {
	t.Parallel()
	dns := testbed.StartDNS(t)
	kith, others := startAt(t, testbed.Host, dns), start(t, testbed.Redis7, testbed.Valkey9)
	c := testbed.Connect(t, kith.Addr())
	refused := func(name string) {
		t.Helper()
		c.Want(fmt.Sprintf("-ERR Invalid node address specified: %s:%d", name, others[0].Port), "CLUSTER", "MEET", name, port(others[0]))
	}
	for _, malformed := range []string{"127.1", "127.0.0.01", "127.0.0.1.", "127.0.0.1x", "2130706433", "0x7f.1", "::1%lo", "a..b", "a b", ""} {
		refused(malformed)
	}
	if asked := dns.Asked(); len(asked) > 0 {
		t.Errorf("looked up %q", asked)
	}
	refused("nobody.test")
	await(t, kith, "CLUSTER HANDSHAKES", `nobody.test.*failed.*unresolved`)

	dns.Set("peer.test", testbed.Host)
	c.Want("+OK", "CLUSTER", "MEET", "peer.test", port(others[0]))
	c.Do("MULTI")
	c.Do("CLUSTER", "MEET", "peer.test", port(others[1]))
	c.Want("[+OK]", "EXEC")
	awaitMesh(t, kith, others[0], others[1])
	wantNoWarnings(t, others...)
}

func TestASilentDNSServerHoldsUpOnlyTheCallerAndNotForEver(t *testing.T) {
	t.Parallel()
	dns := testbed.StartDNS(t)
	dns.Ignore("slow.test")
	kith := startAt(t, testbed.Host, dns, "--io-threads", "1")
	c := testbed.Connect(t, kith.Addr())
	testbed.Eventually(t, func() (err error) { // On a slow machine, the lookup may end before the look at it.
		before, asked := do(t, kith, "INFO errorstats"), len(dns.Asked())
		c.Send("CLUSTER", "MEET", "slow.test", port(kith))
		testbed.Eventually(t, func() error {
			if len(dns.Asked()) == asked {
				return errors.New("the name has not been looked up")
			}
			return nil
		})
		if do(t, kith, "INFO errorstats") != before {
			err = errors.New("another client was served only after the lookup")
		}
		if reply := c.Receive(); !strings.HasPrefix(reply.Text, "ERR Invalid node address") {
			t.Fatalf("MEET answered %s", reply)
		}
		if do(t, kith, "INFO errorstats") == before {
			t.Fatal("the error was not counted")
		}
		return err
	})
}

func TestAClusterHealsWhenEveryNodeMoves(t *testing.T) {
	t.Parallel()
	for _, how := range []string{"met by name", "announced names", "seeds"} {
		t.Run(how, func(t *testing.T) {
			t.Parallel()
			dns, nodes := testbed.StartDNS(t), make([]*server, 3)
			name := func(i int) string { return fmt.Sprintf("node%d.test", i) }
			for i := range nodes {
				args := map[string][]string{"announced names": {"--cluster-announce-hostname", name(i)}}[how]
				if how == "seeds" && i > 0 {
					args = []string{"--cluster-seeds", name(0) + ":" + port(nodes[0])}
				}
				ip := fmt.Sprint("127.0.1.", i+1)
				dns.Set(name(i), ip)
				nodes[i] = startAt(t, ip, dns, args...)
			}
			for i, slots := range []string{"0 5460", "5461 10922", "10923 16383"} {
				do(t, nodes[i], "CLUSTER ADDSLOTSRANGE %s", slots)
				if i > 0 && how == "met by name" {
					do(t, nodes[i-1], "CLUSTER MEET %s %d", name(i), nodes[i].Port)
				} else if i > 0 && how == "announced names" {
					must(t, nodes[i-1].Meet(nodes[i]))
				}
			}
			awaitUp(t, nodes...)

			for _, node := range nodes {
				must(t, node.Stop())
			}
			for i, node := range nodes {
				node.IP = fmt.Sprint("127.0.2.", i+1)
				must(t, node.Restart(t.Context()))
			}
			// As with pods, the records follow later.
			for i, node := range nodes {
				dns.Set(name(i), node.IP)
			}
			awaitUp(t, nodes...)
			wantRouting(t, nodes...)
		})
	}
}

func TestPeersLoadAFileWithRememberedNames(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		dns := testbed.StartDNS(t)
		dns.Set("peer.test", testbed.Host)
		node, other := startAt(t, testbed.Host, dns), start(t, peer)[0]
		do(t, node, "CLUSTER MEET peer.test %d", other.Port)
		awaitFile(t, node, "peer.test")
		awaitMesh(t, node, other)
		node.Product, node.Args = peer, nil
		must(t, node.Restart(t.Context()))
		awaitMesh(t, node, other)
	})
}

func TestAClusterFormsFromOneNameWithManyRecords(t *testing.T) {
	t.Parallel()
	dns, ips := testbed.StartDNS(t), []string{"127.0.3.1", "127.0.3.2", "127.0.3.3"}
	var nodes []*server
	for _, ip := range ips {
		node := startAt(t, ip, dns, "--cluster-seeds", "pods.test")
		if nodes = append(nodes, node); node != nodes[0] {
			node.Port, node.BusPort = nodes[0].Port, nodes[0].BusPort
			must(t, node.Restart(t.Context()))
		}
	}
	await(t, nodes[0], "CLUSTER HANDSHAKES", `seed.*pods.test.*unresolved`)
	dns.Set("pods.test", ips...)
	awaitMesh(t, nodes...)
}

func TestANamedNodeJoinsPeersByItsSeeds(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		nodes := form(t, peer, peer)
		kith := testbed.StartNode(t, testbed.Kith, "--cluster-name", "prod", "--cluster-seeds", nodes[0].Addr())
		awaitUp(t, kith, nodes[0], nodes[1])
		wantNoWarnings(t, nodes...)
	})
}

func TestAPeerThatKnowsTwoClustersDoesNotJoinThem(t *testing.T) {
	t.Parallel()
	bridge := start(t, testbed.Valkey9)[0]
	var named []*server
	for _, name := range []string{"prod", "staging"} {
		named = append(named, testbed.StartNode(t, testbed.Kith, "--cluster-name", name, "--cluster-node-timeout", "4000"))
		must(t, bridge.Meet(named[len(named)-1]))
	}
	for i, node := range named {
		await(t, node, "CLUSTER HANDSHAKES", `gossip.*failed.*other-name`)
		await(t, node, "CLUSTER NODES", "%s", idOf(t, bridge))
		if table := do(t, node, "CLUSTER NODES"); strings.Contains(table, idOf(t, named[1-i])) {
			t.Errorf("%s has joined the other cluster:\n%s", node, table)
		}
	}
	wantNoWarnings(t, bridge)
}

// A copy of a member's directory has its id, and would otherwise take its place.
func TestAMemberRestartedUnderAnotherNameStaysOut(t *testing.T) {
	t.Parallel()
	dns := testbed.StartDNS(t)
	a, b := startAt(t, "127.0.4.1", dns, "--cluster-name", "prod"), startAt(t, "127.0.4.2", dns, "--cluster-name", "prod")
	must(t, a.Meet(b))
	awaitMesh(t, a, b)
	b.IP, b.Args = "127.0.4.3", append(b.Args, "--cluster-name", "staging")
	must(t, b.Restart(t.Context()))
	await(t, b, "CLUSTER HANDSHAKES", `redial.*failed.*other-name`)
	await(t, a, "CLUSTER NODES", `127.0.4.2:.* disconnected`)

	do(t, b, "CONFIG SET cluster-name prod")
	awaitMesh(t, a, b)
}

func TestAMeetDoesNotJoinWhoeverGetsTheAddressNext(t *testing.T) {
	t.Parallel()
	args := []string{"--cluster-name", "prod", "--cluster-node-timeout", neverTimeOut}
	kith, other := testbed.StartNode(t, testbed.Kith, args...), testbed.StartNode(t, testbed.Kith, args...)
	must(t, other.Stop())
	must(t, kith.Meet(other))
	await(t, kith, "CLUSTER HANDSHAKES", "pending.*refused")

	must(t, os.Remove(nodesConf(other)))
	other.Args = append(other.Args, "--cluster-name", "staging")
	must(t, other.Restart(t.Context()))
	wantCause(t, kith, "other-name")
	awaitMesh(t, kith)
	awaitMesh(t, other)
}
