package interop

import (
	"crypto/tls"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

func TestTLSOnlyClusterMeetsReplicatesAndFailsOver(t *testing.T) {
	t.Parallel()
	// The families are kept apart, since Valkey takes one of Redis 8's extensions for an address.
	for newer, older := range map[testbed.Product]testbed.Product{testbed.Redis8: testbed.Redis7, testbed.Valkey9: testbed.Valkey8} {
		t.Run(string(newer), func(t *testing.T) {
			t.Parallel()
			failOverTLSCluster(t, newer, older)
		})
	}
}

// failOverTLSCluster has Kith take over from a peer, and then a peer from Kith.
func failOverTLSCluster(t *testing.T, newer, older testbed.Product) {
	ca := testbed.NewAuthority(t)
	var nodes []*server
	for _, product := range []testbed.Product{testbed.Kith, newer, older, newer, testbed.Kith} {
		nodes = append(nodes, testbed.StartWith(t, testbed.Options{
			Product: product, Cluster: true, TLS: ca, Args: []string{"--cluster-node-timeout", "4000", "--repl-diskless-sync-delay", "0"},
		}))
	}
	kith, peer, third, kithsHeir, peersHeir := nodes[0], nodes[1], nodes[2], nodes[3], nodes[4]
	must(t, testbed.FormCluster(t.Context(), kith, peer, third))
	for _, newcomer := range nodes[3:] {
		must(t, newcomer.Meet(kith)) // The others learn of it by gossip.
	}
	awaitUp(t, nodes...)
	wantRouting(t, kith, peer, third)

	for i, heir := range []*server{kithsHeir, peersHeir} {
		do(t, heir, "CLUSTER REPLICATE %s", idOf(t, nodes[i]))
		await(t, heir, "INFO replication", `(?s)master_port:%d\s.*master_link_status:up`, nodes[i].Port)
		await(t, nodes[i], "INFO replication", `slave0:ip=[\d.]+,port=%d,state=online`, heir.Port)
		writer := testbed.ConnectTLS(t, nodes[i].Addr(), ca.Config())
		writer.Want("+OK", "SET", "{"+keysByThird[i]+"}kept", "safe")
		writer.Want(":1", "WAIT", "1", "0")
		for _, node := range nodes {
			await(t, node, "CLUSTER NODES", "^%s .*slave %s", idOf(t, heir), idOf(t, nodes[i]))
		}
	}
	wantNoWarnings(t, third)

	peer.Kill()
	await(t, peersHeir, "GET {c}kept", "^safe$")
	wantRouting(t, kith, peersHeir, third)
	kith.Kill()
	await(t, kithsHeir, "GET {b}kept", "^safe$")
	wantRouting(t, kithsHeir, peersHeir, third)

	must(t, kith.Restart(t.Context()))
	await(t, kith, "INFO replication", `(?s)master_port:%d\s.*master_link_status:up`, kithsHeir.Port)
}

func TestKeysMigrateOverTLS(t *testing.T) {
	t.Parallel()
	ca := testbed.NewAuthority(t)
	kith := testbed.StartWith(t, testbed.Options{Product: testbed.Kith, TLS: ca})
	peer := testbed.StartWith(t, testbed.Options{Product: testbed.Redis8, TLS: ca})
	value := strings.Repeat("0123456789", 100_000)
	do(t, kith, "SET key %s", value)
	for _, hop := range [][2]*server{{kith, peer}, {peer, kith}} {
		do(t, hop[0], "MIGRATE %s %d key 0 60000", testbed.Host, hop[1].Port)
		if got := do(t, hop[1], "GET key"); got != value {
			t.Errorf("%s has %s", hop[1], brief(got))
		}
	}

	stranger := testbed.StartWith(t, testbed.Options{Product: testbed.Redis8, TLS: testbed.NewAuthority(t), Args: []string{"--tls-auth-clients", "no"}})
	await(t, kith, fmt.Sprintf("MIGRATE %s %d key 0 60000", testbed.Host, stranger.Port), "^IOERR .* connecting")

	out := testbed.Run(t, testbed.Valkey9, "cli", append(ca.ToolArgs(), "-p", port(kith), "STRLEN", "key")...)
	if strings.TrimSpace(out) != strconv.Itoa(len(value)) {
		t.Errorf("the cli printed %q", out)
	}
}

// A node with both ports gives each client the ports of its own kind, as a peer would in its place.
func TestClientsAreToldThePortsOfTheirKind(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		peer       testbed.Product
		tlsCluster string
	}{{testbed.Redis8, "yes"}, {testbed.Valkey9, "no"}, {testbed.Valkey9, "yes"}} {
		t.Run(fmt.Sprintf("%s, tls-cluster %s", c.peer, c.tlsCluster), func(t *testing.T) {
			t.Parallel()
			ca := testbed.NewAuthority(t)
			tlsPorts := map[*server]int{}
			var nodes []*server
			for _, product := range []testbed.Product{testbed.Kith, c.peer} {
				tlsPort := testbed.FreePort(t)
				node := testbed.StartNode(t, product, append(ca.ServerArgs(), "--tls-port", strconv.Itoa(tlsPort), "--tls-cluster", c.tlsCluster)...)
				if c.tlsCluster == "yes" {
					node.BusPort = tlsPort + testbed.BusOffset
				}
				nodes, tlsPorts[node] = append(nodes, node), tlsPort
			}
			must(t, testbed.FormCluster(t.Context(), nodes...))

			for i, node := range nodes {
				other := nodes[1-i]
				awaitFile(t, node, fmt.Sprintf(":%d@%d,,tls-port=%d,", other.Port, other.BusPort, tlsPorts[other]))
				await(t, node, "CLUSTER SHARDS", `"port" :%d "tls-port" :%d`, other.Port, tlsPorts[other])
				for config, portOf := range map[*tls.Config]func(*server) int{
					nil:         func(s *server) int { return s.Port },
					ca.Config(): func(s *server) int { return tlsPorts[s] },
				} {
					conn := testbed.ConnectTLS(t, fmt.Sprintf("%s:%d", testbed.Host, portOf(node)), config)
					for _, command := range [][]string{{"GET", []string{"a", "b"}[i]}, {"CLUSTER", "SLOTS"}, {"CLUSTER", "NODES"}} {
						named := regexp.MustCompile(`127\.0\.0\.1"? ?:(\d+)`).FindAllStringSubmatch(conn.Do(command...).String(), -1)
						if !slices.ContainsFunc(named, func(match []string) bool { return match[1] == strconv.Itoa(portOf(other)) }) {
							t.Errorf("%s answers %s with %q, want port %d", node, command, named, portOf(other))
						}
					}
				}
			}
		})
	}
}
