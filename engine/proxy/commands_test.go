package proxy_test

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/proxy"
	"github.com/kithdb/kith/internal/testbed"
)

func TestCommands(t *testing.T) {
	t.Parallel()
	cluster, nodes := startCluster(t)
	for name, test := range map[string]func(*testing.T, front, []*testbed.Server){
		"keys are split by slot and merged in order": testSplitting,
		"the keyspace spans all primaries":           testSpanning,
		"scripts are loaded everywhere":              testScripts,
		"transactions keep to a slot":                testTransactions,
		"blocking holds up nobody else":              testBlocking,
		"subscribers hear as from one server":        testPubSub,
		"the connection's commands are the proxy's":  testConnection,
		"what cannot be proxied says why":            testRefusals,
		"bad input is refused as by a node":          testBadInput,
		"large values and deep pipelines pass":       testBulk,
	} {
		t.Run(name, func(t *testing.T) {
			f := front{t: t, addr: cluster.addr}
			f.connect().play("FLUSHALL → +OK")
			test(t, f, nodes)
		})
	}
}

func testSplitting(t *testing.T, f front, nodes []*testbed.Server) {
	f.connect().play(`
		MSET a 1 b 2 c 3 {a}x 4 a 5 → +OK
		MGET c a none b {a}x a      → ["3" "5" nil "2" "4" "5"]
		EXISTS a b none a           → :3
		TOUCH a b c none            → :3
		DEL a b none                → :2
		UNLINK c {a}x b             → :2
		MSET a 1 b                  → -ERR wrong number of arguments for 'mset' command
		MSETNX a 1 b 2              → -CROSSSLOT…
		SUNION a b                  → -CROSSSLOT…
		SET c there                 → +OK`)
	connect(t, nodes[1].Addr()).play(`GET c → "there"`)
}

func testSpanning(t *testing.T, f front, nodes []*testbed.Server) {
	c := f.connect()
	var want []string
	for i := range 100 {
		want = append(want, fmt.Sprintf("k%03d", i))
		c.Want("+OK", "SET", want[i], "v")
	}
	sorted := func(keys []resp.Value) (names []string) {
		for _, key := range keys {
			names = append(names, key.Text)
		}
		return slices.Sorted(slices.Values(names))
	}
	var scanned []resp.Value
	for cursor := "0"; cursor != "0" || scanned == nil; {
		page := c.Do("SCAN", cursor, "COUNT", "7")
		cursor, scanned = page.Elems[0].Text, append(scanned, page.Elems[1].Elems...)
	}
	if listed := sorted(c.Do("KEYS", "*").Elems); !slices.Equal(listed, want) || !slices.Equal(sorted(scanned), want) {
		t.Errorf("KEYS gives %v\nSCAN gives %v", listed, sorted(scanned))
	}
	c.play(`
		SET late v → +OK
		DBSIZE     → :101
		SCAN x     → -ERR invalid cursor
		FLUSHALL   → +OK
		RANDOMKEY  → nil
		SET c v    → +OK
		RANDOMKEY  → "c"`)
	connect(t, nodes[2].Addr()).play("DBSIZE → :0")
}

func testScripts(_ *testing.T, f front, _ []*testbed.Server) {
	c := f.connect()
	sha := c.Do("SCRIPT", "LOAD", "return redis.call('incr', KEYS[1])").Text
	c.Want(`"lib"`, "FUNCTION", "LOAD", "#!lua name=lib\nredis.register_function('name', function(keys) return keys[1] end)")
	c.play(strings.ReplaceAll(`
		EVALSHA <sha> 1 a      → :1
		EVALSHA <sha> 1 b      → :1
		EVALSHA <sha> 1 c      → :1
		EVALSHA <sha> 2 a b    → -CROSSSLOT…
		FCALL name 1 a         → "a"
		FCALL name 1 b         → "b"
		EVAL return(7) 0       → :7
		SCRIPT EXISTS <sha> no → [:1 :0]
		SCRIPT FLUSH           → +OK
		EVALSHA <sha> 1 c      → -NOSCRIPT…`, "<sha>", sha))

	// A script's own error is no redirection, however much it looks like one.
	c.Want("-MOVED 15495 127.0.0.1:1", "EVAL", "redis.call('incr', KEYS[1]) return {err = 'MOVED 15495 127.0.0.1:1'}", "1", "a")
	c.play(`GET a → "2"`)
}

func testTransactions(_ *testing.T, f front, _ []*testbed.Server) {
	c, other := f.connect(), f.connect()
	c.play(`
		MULTI        → +OK
		INCR a       → +QUEUED
		MULTI        → -ERR MULTI calls can not be nested
		BLPOP {a}l 0 → +QUEUED
		EXEC         → [:1 nil]
		MULTI        → +OK
		INCR a       → +QUEUED
		INCR b       → -CROSSSLOT…
		DBSIZE       → -ERR 'dbsize' cannot be proxied inside MULTI…
		EXEC         → -EXECABORT Transaction discarded because of previous errors.
		EXEC         → -ERR EXEC without MULTI
		WATCH a      → +OK
		WATCH b      → -CROSSSLOT…
		GET a        → "1"`)
	other.play("INCR a → :2")
	c.play(`
		MULTI   → +OK
		INCR a  → +QUEUED
		EXEC    → nil
		WATCH a → +OK
		UNWATCH → +OK`)
	other.play("INCR a → :3")
	c.play(`
		WATCH {a}x → +OK
		MULTI      → +OK
		INCR a     → +QUEUED
		EXEC       → [:4]`)
}

func testBlocking(t *testing.T, f front, nodes []*testbed.Server) {
	waiter, leaver, other, node := f.connect(), f.connect(), f.connect(), connect(t, nodes[2].Addr())
	leaver.send("BLPOP a 0")
	node.awaitInfo("blocked_clients:1\r")
	waiter.send("BLPOP a 0")
	waiter.send("LLEN a")
	node.awaitInfo("blocked_clients:2\r")
	must(t, leaver.Client.Close())
	node.awaitInfo("blocked_clients:1\r")
	other.play(`
		SET {a}x 1                       → +OK
		RPUSH a 1 2                      → :2
		BLPOP b 0.01                     → nil
		XREAD BLOCK 10 STREAMS c $       → nil
		BLPOP a b 0                      → -CROSSSLOT…
		BLPOP a soon                     → -ERR timeout is not a float or out of range`)
	waiter.expect(`["a" "1"]`, ":1")
	other.awaitInfo("blocked_clients:0\r")
}

func testPubSub(t *testing.T, f front, nodes []*testbed.Server) {
	old, modern, publisher := f.connect(), f.connect(), f.connect()
	old.send("SUBSCRIBE news")
	old.send("SSUBSCRIBE a b")
	old.expect(`["subscribe" "news" :1]`, `["ssubscribe" "a" :1]`, `["ssubscribe" "b" :2]`)
	modern.Do("HELLO", "3")
	modern.send("PSUBSCRIBE n*")
	modern.expect(`>["psubscribe" "n*" :1]`)
	publisher.play(`
		PUBLISH news hello     → :2
		PUBSUB CHANNELS        → ["news"]
		PUBSUB SHARDNUMSUB a c → ["a" :1 "c" :0]`)
	old.send("PING")
	old.expect(`["message" "news" "hello"]`, `["pong" ""]`)
	modern.expect(`>["pmessage" "n*" "news" "hello"]`)
	modern.play("GET a → nil")
	old.play("GET a → -ERR Can't execute 'get'…")

	publisher.play("SPUBLISH b last → :1")
	old.send("SUNSUBSCRIBE")
	old.send("UNSUBSCRIBE")
	old.send("SPUBLISH b unheard")
	old.expect(`["smessage" "b" "last"]`, `["sunsubscribe" "a" :1]`, `["sunsubscribe" "b" :0]`, `["unsubscribe" "news" :0]`, ":0")

	for _, node := range nodes {
		do(t, node, "CONFIG SET notify-keyspace-events E$")
	}
	old.play(`SUBSCRIBE __keyevent@0__:set → ["subscribe"…`)
	for _, key := range []string{"a", "b", "c"} {
		publisher.Want("+OK", "SET", key, "1")
		old.expect(`["message" "__keyevent@0__:set" "` + key + `"]`)
	}
	old.play("RESET → +RESET\nGET a → \"1\"")
}

func testConnection(t *testing.T, f front, nodes []*testbed.Server) {
	c := f.connect()
	c.play(`
		HSET a f v                   → :1
		HGETALL a                    → ["f" "v"]
		HELLO 4                      → -NOPROTO…
		HELLO 3 SETNAME me           → %["server" "redis" "version"…
		HGETALL a                    → %["f" "v"]
		CLIENT GETNAME               → "me"
		CLIENT SETINFO LIB-NAME some → +OK
		CLIENT ID                    → :…
		SELECT 0                     → +OK
		SELECT 1                     → -ERR DB index is out of range…
		AUTH secret                  → -ERR AUTH <password> called without any password…
		ECHO hi                      → "hi"
		COMMAND COUNT                → :…`)
	if info := c.Do("CLIENT", "INFO").Text; !strings.Contains(info, " name=me ") || !strings.Contains(info, " resp=3 lib-name=some ") {
		t.Errorf("CLIENT INFO gives %q", info)
	}
	info, version := testbed.InfoFields(c.Do("INFO").Text), testbed.InfoFields(do(t, nodes[0], "INFO"))["redis_version"]
	if info["redis_version"] != version || info["redis_mode"] != "standalone" || info["cluster_enabled"] != "0" || info["shards"] != "3" {
		t.Errorf("INFO gives %v", info)
	}
	c.play("GET b → nil\nQUIT → +OK")
	if _, err := c.Client.Receive(); !errors.Is(err, io.EOF) {
		t.Errorf("after QUIT: %v", err)
	}
}

func testRefusals(_ *testing.T, f front, _ []*testbed.Server) {
	f.connect().play(`
		CONFIG SET maxmemory 1 → -ERR 'config|set' cannot be proxied: it concerns one node…
		SHUTDOWN               → -ERR 'shutdown' cannot be proxied: it concerns one node…
		CLIENT TRACKING ON     → -ERR 'client|tracking' cannot be proxied: clients share…
		WAIT 1 0               → -ERR 'wait' cannot be proxied: it counts the writes of one connection…
		CLUSTER SLOTS          → -ERR This instance has cluster support disabled
		NOSUCH x               → -ERR unknown command 'NOSUCH', with args beginning with: 'x'…
		GET                    → -ERR wrong number of arguments for 'get' command`)
}

func testBadInput(t *testing.T, f front, nodes []*testbed.Server) {
	answers := func(addr, input string) (replies []string) {
		c := connect(t, addr).Client
		must(t, c.SendRaw([]byte("GET b\r\n"+input+"SET b smuggled\r\n")))
		for reply, err := c.Receive(); err == nil; reply, err = c.Receive() {
			replies = append(replies, reply.String())
		}
		return replies
	}
	for _, input := range []string{"*1\r\n$-5\r\n", "*x\r\n", "*1\r\n+PING\r\n", "GET \"b\r\n", "POST / HTTP/1.1\r\n", "Host: localhost\r\n"} {
		if got, want := answers(f.addr, input), answers(nodes[0].Addr(), input); !slices.Equal(got, want) {
			t.Errorf("%q: got %q, want %q", input, got, want)
		}
	}
	f.connect().play("EXISTS b → :0")
}

func testBulk(t *testing.T, f front, _ []*testbed.Server) {
	c, value := f.connect(), strings.Repeat("0123456789\r\n", 300_000)
	requests := [][]string{{"MSET", "{a}large", value, "{b}large", value}}
	const rounds = 1500
	for range rounds {
		requests = append(requests, []string{"INCR", "a"}, []string{"INCR", "b"}, []string{"MGET", "a", "b"})
	}
	replies, err := c.Client.Pipeline(append(requests, []string{"GET", "{b}large"})...)
	must(t, err)
	for i := range rounds {
		if got, want := fmt.Sprint(replies[1+3*i:][:3]), fmt.Sprintf(`[:%d :%[1]d ["%[1]d" "%[1]d"]]`, i+1); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
	if replies[len(replies)-1].Text != value {
		t.Error("the large value has changed")
	}
}

func TestReadsGoToReplicasIfAsked(t *testing.T) {
	t.Parallel()
	primary := testbed.StartCluster(t, testbed.Kith)[0]
	replica := addReplica(t, primary, primary)
	direct := connect(t, primary.Addr())
	direct.play("SET a 1 → +OK\nWAIT 1 0 → :1")
	// The proxy may ask either node, and the primary lists a replica only once the bus has brought its offset.
	testbed.Eventually(t, func() error {
		if slots := direct.Do("CLUSTER", "SLOTS"); !strings.Contains(slots.String(), fmt.Sprintf(":%d ", replica.Port)) {
			return fmt.Errorf("the primary lists %s", slots)
		}
		return nil
	})
	hits := func(node *testbed.Server) string {
		return testbed.InfoFields(do(t, node, "INFO stats"))["keyspace_hits"]
	}

	startProxy(t, proxy.Config{}, primary.Addr()).connect().play(`GET a → "1"`)
	c := startProxy(t, proxy.Config{ReadFromReplicas: true}, primary.Addr()).connect()
	c.awaitInfo("replicas=1")
	c.play("GET a → \"1\"\nSET b 2 → +OK\nGET a → \"1\"")
	if hits(primary) != "1" || hits(replica) != "2" {
		t.Errorf("the primary has had %s reads, and the replica %s", hits(primary), hits(replica))
	}
	c.Want(":7", "EVALSHA_RO", c.Do("SCRIPT", "LOAD", "return 7").Text, "1", "a")
	replica.Kill()
	c.play(`GET b → "2"`)
}
