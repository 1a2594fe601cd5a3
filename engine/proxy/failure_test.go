package proxy_test

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/proxy"
	"github.com/kithdb/kith/internal/testbed"
)

func TestDeadShardFailsOnlyItsOwnRequests(t *testing.T) {
	t.Parallel()
	var nodes []*testbed.Server
	for range 3 {
		nodes = append(nodes, testbed.StartNode(t, testbed.Kith, "--cluster-require-full-coverage", "no"))
	}
	must(t, testbed.FormCluster(t.Context(), nodes...))
	// With such a timeout, a request that waited for it would fail the test.
	f := startProxy(t, proxy.Config{Timeout: time.Hour}, nodes[0].Addr())
	unlucky := f.connect()
	unlucky.play("MSET a 1 b 2 c 3 → +OK")

	freeze(t, nodes[0])
	unlucky.send("GET b")
	for range 2 { // One for each loop.
		f.connect().play(`MGET a c → ["1" "3"]`)
	}
	nodes[0].Kill()
	// A dying process may close its connections before its listener, which then takes the second attempt.
	if got := unlucky.Receive().String(); !strings.HasPrefix(got, "-CLUSTERDOWN") && !strings.HasPrefix(got, "-ERR no reply from") {
		t.Errorf("the read that was under way got %s", got)
	}
	unlucky.play(`
		SET b 1  → -CLUSTERDOWN…
		GET a    → "1"
		MGET a b → -CLUSTERDOWN…`)

	must(t, nodes[0].Restart(t.Context()))
	unlucky.await("SET b back", "+OK")
}

func TestRequestToAFrozenNodeHasADeadline(t *testing.T) {
	t.Parallel()
	node := testbed.StartCluster(t, testbed.Kith)[0]
	c := startProxy(t, proxy.Config{Timeout: 500 * time.Millisecond}, node.Addr()).connect()
	c.await("SET a 1", "+OK")
	freeze(t, node)
	c.play("INCR a → -ERR outcome unknown…")
	c.play(`
		INCR b    → -CLUSTERDOWN…
		BLPOP c 0 → -CLUSTERDOWN…`)
	c.play("SUBSCRIBE news → -CLUSTERDOWN…")
	must(t, atLeast(1, c.figure("timeouts")))
	must(t, node.Signal(syscall.SIGCONT))
	c.await("EXISTS b", ":0")
}

// freeze returns once all the node's threads have stopped, which is a little after the signal is sent.
func freeze(t *testing.T, node *testbed.Server) {
	t.Helper()
	must(t, node.Signal(syscall.SIGSTOP))
	var status syscall.WaitStatus
	_, err := syscall.Wait4(node.PID(), &status, syscall.WUNTRACED, nil)
	must(t, err)
}

func TestWriteWithoutAReplyIsNotSentAgain(t *testing.T) {
	t.Parallel()
	node := testbed.StartCluster(t, testbed.Kith)[0]
	c, operator := startProxy(t, proxy.Config{}, node.Addr()).connect(), connect(t, node.Addr())
	c.play(`SET b 1 → +OK`)
	operator.play("CLIENT PAUSE 600000 WRITE → +OK")
	must(t, c.Client.SendRaw([]byte("INCR a\r\nGET b\r\n")))
	operator.awaitInfo("blocked_clients:1\r")
	operator.play("CLIENT KILL TYPE normal → :…")
	c.expect("-ERR outcome unknown…", `"1"`)
	operator.play("CLIENT UNPAUSE → +OK")
	c.play("INCR a → :1")
}

func TestSubscribersAndWaitersOutliveTheirPrimary(t *testing.T) {
	t.Parallel()
	primary := testbed.StartCluster(t, testbed.Kith)[0]
	replica := addReplica(t, primary, primary)
	f := startProxy(t, proxy.Config{}, primary.Addr())
	c, listener, waiter := f.connect(), f.connect(), f.connect()
	c.awaitInfo("replicas=1")
	listener.play(`
		SUBSCRIBE news → ["subscribe"…
		PSUBSCRIBE o*  → ["psubscribe"…
		SSUBSCRIBE a   → ["ssubscribe"…`)
	wantAllHeard := func() {
		t.Helper()
		c.await("PUBLISH news 1", ":1")
		c.await("PUBLISH other 2", ":1")
		c.await("SPUBLISH a 3", ":1")
		listener.send("PING")
		var heard string
		for !strings.HasSuffix(heard, `["pong" ""]`) {
			heard += listener.Receive().String()
		}
		for _, want := range []string{`["message" "news" "1"]`, `["pmessage" "o*" "other" "2"]`, `["smessage" "a" "3"]`} {
			if !strings.Contains(heard, want) || strings.Contains(heard, "subscribe") {
				t.Errorf("heard %s, want %s and only messages", heard, want)
			}
		}
	}

	waiter.send("BLPOP list 0")
	connect(t, primary.Addr()).awaitInfo("blocked_clients:1\r")
	do(t, replica, "CLUSTER FAILOVER TAKEOVER")
	connect(t, replica.Addr()).awaitInfo("blocked_clients:1\r")
	c.awaitInfo("primary=" + replica.Addr() + ",replicas=1")
	c.play("RPUSH list x → :1")
	waiter.expect(`["list" "x"]`)
	wantAllHeard()

	replica.Kill()
	do(t, primary, "CLUSTER FAILOVER TAKEOVER")
	c.awaitInfo("primary=" + primary.Addr())
	wantAllHeard()
}

func TestStaleNodeDoesNotTakeTheMapBack(t *testing.T) {
	t.Parallel()
	old := testbed.StartCluster(t, testbed.Kith)[0]
	successor := addReplica(t, old, old)
	c := startProxy(t, proxy.Config{}, old.Addr()).connect()
	c.awaitInfo("replicas=1")
	outdated := map[string][]byte{"NODES": rawReply(t, old, "CLUSTER NODES"), "SLOTS": rawReply(t, old, "CLUSTER SLOTS")}
	old.Kill()
	do(t, successor, "CLUSTER FAILOVER TAKEOVER")
	c.await("SET a new", "+OK")

	surveys := impersonate(t, old.Addr(), outdated)
	testbed.Eventually(t, func() error {
		do(t, successor, "CLIENT KILL TYPE pubsub") // The proxy fetches the map whenever it subscribes again.
		c.play(`GET a → "new"`)
		return atLeast(3, int(surveys.Load()))
	})
}

func rawReply(t *testing.T, node *testbed.Server, command string) []byte {
	t.Helper()
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", node.Addr())
	must(t, err)
	defer conn.Close()
	_, err = io.WriteString(conn, command+"\r\nQUIT\r\n")
	must(t, err)
	replies, err := io.ReadAll(conn)
	must(t, err)
	return bytes.TrimSuffix(replies, []byte("+OK\r\n"))
}

func TestANodeCannotForgeALineOfInfo(t *testing.T) {
	t.Parallel()
	addr := net.JoinHostPort(testbed.Host, strconv.Itoa(testbed.FreePort(t)))
	bulk := func(text string) []byte { return fmt.Appendf(nil, "$%d\r\n%s\r\n", len(text), text) }
	impersonate(t, addr, map[string][]byte{
		"NODES":  bulk(strings.Repeat("a", 40) + " " + addr + "@1 myself,master - 0 0 1 connected 0-16383\n"),
		"SLOTS":  []byte("*0\r\n"),
		"server": bulk("# Server\r\nredis_version:9\nrole:slave\r\n"),
	})
	startProxy(t, proxy.Config{}, addr).connect().awaitInfo("redis_version:9 role:slave")
}

// impersonate answers requests by their last word, and counts those for the slots.
func impersonate(t *testing.T, addr string, replies map[string][]byte) (surveys *atomic.Int64) {
	t.Helper()
	listener := listen(t, addr)
	surveys = new(atomic.Int64)
	var accepting sync.WaitGroup
	t.Cleanup(func() { listener.Close(); accepting.Wait() })
	answer := func(conn net.Conn) {
		defer conn.Close()
		requests := resp.NewReader(conn)
		for request, err := requests.Read(); err == nil; request, err = requests.Read() {
			word := request.Elems[len(request.Elems)-1].Text
			if word == "SLOTS" {
				surveys.Add(1)
			}
			reply, known := replies[word]
			if !known {
				reply = []byte("-ERR stale\r\n")
			}
			_, _ = conn.Write(reply) // A failure ends the next read.
		}
	}
	accepting.Go(func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go answer(conn)
		}
	})
	return surveys
}
