package proxy_test

import (
	"net"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/engine/proxy"
	"github.com/kithdb/kith/internal/testbed"
)

func TestClientsSeeNothingOfAMigration(t *testing.T) {
	t.Parallel()
	f, nodes := startCluster(t)
	c, waiter, listener, watcher, observer := f.connect(), f.connect(), f.connect(), f.connect(), f.connect()
	c.play("MSET {b}1 1 {b}2 2 → +OK")
	watcher.play("WATCH {b}2 → +OK")
	listener.play(`SSUBSCRIBE b → ["ssubscribe" "b" :1]`)
	waiter.send("BLPOP {b}list 0")
	connect(t, nodes[0].Addr()).awaitInfo("blocked_clients:1\r")

	m := startMigration(t, "b", nodes[0], nodes[1]).move("{b}1")
	c.play(`
		INCR {b}1  → :2
		GET {b}2   → "2"
		MULTI      → +OK
		INCR {b}1  → +QUEUED
		EXEC       → [:3]
		WATCH {b}1 → +OK
		MULTI      → +OK
		INCR {b}1  → +QUEUED
		EXEC       → [:4]`)
	if observer.figure("ask_redirections") == 0 {
		t.Error("no ASK was followed")
	}

	// With its keys on both nodes MGET gets TRYAGAIN, and the write behind it must not overtake it.
	c.send("MGET {b}1 {b}2")
	c.send("SET {b}2 later")
	testbed.Eventually(t, func() error { return atLeast(2, observer.figure("retries")) })
	m.move("{b}2").finish()
	c.expect(`["4" "2"]`, "+OK")

	c.play("RPUSH {b}list x → :1")
	waiter.expect(`["{b}list" "x"]`)
	watcher.play(`
		MULTI          → +OK
		SET {b}2 stale → +QUEUED
		EXEC           → nil
		GET {b}2       → "later"`)
	c.await("SPUBLISH b moved", ":1")
	listener.expect(`["smessage" "b" "moved"]`)
}

func TestKithPushesItsChangesToTheProxy(t *testing.T) {
	t.Parallel()
	nodes := testbed.StartCluster(t, testbed.Kith, testbed.Kith)
	c := startProxy(t, proxy.Config{}, nodes[0].Addr()).connect()
	testbed.Eventually(t, func() error {
		subscribed := 0
		for _, node := range nodes {
			subscribed += int(connect(t, node.Addr()).Do("PUBSUB", "NUMSUB", engine.TopologyChannel).Elems[1].Int)
		}
		return atLeast(1, subscribed)
	})

	startMigration(t, "k596", nodes[0], nodes[1]).finish() // Slot 0, so that the shards change places.
	c.awaitInfo("shard0:primary=" + nodes[1].Addr())
	c.play("SET k596 moved → +OK")
	if moved := c.figure("moved_redirections"); moved != 0 {
		t.Errorf("the proxy needed %d redirections", moved)
	}
}

func TestRedirectionsMayNameHostsAndIPv6(t *testing.T) {
	t.Parallel()
	for host, settings := range map[string]string{
		"localhost": "--cluster-announce-hostname localhost --cluster-preferred-endpoint-type hostname",
		"127.0.0.1": "--cluster-preferred-endpoint-type unknown-endpoint",
		"::1":       "--bind 127.0.0.1 ::1 --cluster-announce-ip ::1",
	} {
		t.Run(host, func(t *testing.T) {
			t.Parallel()
			probe, err := new(net.ListenConfig).Listen(t.Context(), "tcp", net.JoinHostPort(host, "0"))
			if err != nil {
				t.Skip(err)
			}
			probe.Close()
			nodes := []*testbed.Server{
				testbed.StartNode(t, testbed.Kith, strings.Fields(settings)...), testbed.StartNode(t, testbed.Kith, strings.Fields(settings)...),
			}
			must(t, testbed.FormCluster(t.Context(), nodes...))
			address := func(node *testbed.Server) string { return net.JoinHostPort(host, strconv.Itoa(node.Port)) }
			c := startProxy(t, proxy.Config{}, address(nodes[0])).connect()
			c.awaitInfo("shard1:primary=" + address(nodes[1]))
			c.play("MSET a 1 b 2 → +OK")
			startMigration(t, "b", nodes[0], nodes[1]).move("b")
			c.play(`MGET a b → ["1" "2"]`)
			must(t, atLeast(1, c.figure("ask_redirections")))
		})
	}
}
