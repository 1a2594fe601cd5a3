package interop

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

// movingSlot is that of the tag {b}, which starts out with the first of two or three nodes.
const movingSlot = 3300

func openSlot(t *testing.T, source, target *server) {
	t.Helper()
	do(t, target, "CLUSTER SETSLOT %d IMPORTING %s", movingSlot, idOf(t, source))
	do(t, source, "CLUSTER SETSLOT %d MIGRATING %s", movingSlot, idOf(t, target))
}

func assignSlot(t *testing.T, owner *server, others ...*server) {
	t.Helper()
	for _, node := range append([]*server{owner}, others...) {
		do(t, node, "CLUSTER SETSLOT %d NODE %s", movingSlot, idOf(t, owner))
	}
}

func migration(to *server, milliseconds int, keys ...string) []string {
	return append([]string{"MIGRATE", testbed.Host, port(to), "", "0", fmt.Sprint(milliseconds), "KEYS"}, keys...)
}

// slotDialogue is run on Kith and on Redis 8, which shows that the replies are Redis's.
const slotDialogue = `
	a CLUSTER SETSLOT 16384 STABLE -> -ERR Invalid or out of range slot
	a CLUSTER SETSLOT 3300 NODE -> -ERR Invalid CLUSTER SETSLOT action or number of arguments. Try CLUSTER HELP
	a CLUSTER SETSLOT 3300 STABLE x -> -ERR Invalid CLUSTER SETSLOT action or number of arguments. Try CLUSTER HELP
	a CLUSTER SETSLOT 3300 NODE x -> -ERR Unknown node x
	a CLUSTER SETSLOT 3300 MIGRATING x -> -ERR I don't know about node x
	a CLUSTER SETSLOT 3300 IMPORTING $b -> -ERR I'm already the owner of hash slot 3300
	b CLUSTER SETSLOT 3300 MIGRATING $a -> -ERR I'm not the owner of hash slot 3300
	a MSET {b}1 1 {b}2 2 {b}3 3 -> +OK
	b ASKING -> +OK
	b GET {b}1 -> -MOVED 3300 @a
	b CLUSTER SETSLOT 3300 IMPORTING $a -> +OK
	a CLUSTER SETSLOT 3300 MIGRATING $b -> +OK
	a CLUSTER SETSLOT 3300 NODE $b -> -ERR Can't assign hashslot 3300 to a different node while I still hold keys for this hash slot.
	a MULTI -> +OK
	a GET {b}1 -> +QUEUED
	a GET {b}2 -> +QUEUED
	A MIGRATE 127.0.0.1 #b {b}1 0 60000 -> +OK
	a EXEC -> -TRYAGAIN Multiple keys request during rehashing of slot
	a MIGRATE 127.0.0.1 #b {b}1 0 60000 -> +NOKEY
	a GET {b}1 -> -ASK 3300 @b
	a SET {b}new 1 -> -ASK 3300 @b
	a MGET {b}1 {b}new -> -ASK 3300 @b
	a MGET {b}1 {b}2 -> -TRYAGAIN Multiple keys request during rehashing of slot
	a MGET {b}2 {b}3 -> ["2" "3"]
	a SPUBLISH {b}news hi -> :0
	a MULTI -> +OK
	a GET {b}1 -> -ASK 3300 @b
	a EXEC -> -EXECABORT Transaction discarded because of previous errors.
	b GET {b}1 -> -MOVED 3300 @a
	b ASKING -> +OK
	b GET {b}1 -> "1"
	b GET {b}1 -> -MOVED 3300 @a
	b ASKING -> +OK
	b PING -> +PONG
	b GET {b}1 -> -MOVED 3300 @a
	b ASKING -> +OK
	b MGET {b}1 {b}2 -> -TRYAGAIN Multiple keys request during rehashing of slot
	b ASKING -> +OK
	b MGET {b}new {b}new -> [nil nil]
	b ASKING -> +OK
	b MULTI -> +OK
	b INCR {b}1 -> +QUEUED
	b INCR {b}1 -> +QUEUED
	b EXEC -> [:2 :3]
	b GET {b}1 -> -MOVED 3300 @a
	b ASKING -> +OK
	b MULTI -> +OK
	b GET {b}1 -> +QUEUED
	b GET {b}2 -> +QUEUED
	b EXEC -> -TRYAGAIN Multiple keys request during rehashing of slot
	b MIGRATE 127.0.0.1 #a {b}2 0 60000 -> +NOKEY
	a CLUSTER SETSLOT 3300 STABLE -> +OK
	a GET {b}1 -> nil
	a CLUSTER SETSLOT 3300 MIGRATING $b -> +OK
	a MIGRATE 127.0.0.1 #b {b}2 0 60000 -> +OK
	a MIGRATE 127.0.0.1 #b {b}3 0 60000 -> +OK
	b CLUSTER SETSLOT 3300 NODE $b -> +OK
	a CLUSTER SETSLOT 3300 NODE $b -> +OK
	a GET {b}1 -> -MOVED 3300 @b
	b MGET {b}1 {b}2 {b}3 -> ["3" "2" "3"]`

func TestSlotMoves(t *testing.T) {
	t.Parallel()
	for _, pair := range [][2]testbed.Product{
		{testbed.Kith, testbed.Kith},
		{testbed.Redis8, testbed.Redis8},
		{testbed.Kith, testbed.Valkey8},
		{testbed.Redis7, testbed.Kith},
	} {
		t.Run(fmt.Sprint(pair), func(t *testing.T) {
			t.Parallel()
			nodes := form(t, pair[:]...)
			a, b := nodes[0], nodes[1]
			conns := map[string]*testbed.Conn{
				"a": testbed.Connect(t, a.Addr()), "A": testbed.Connect(t, a.Addr()), "b": testbed.Connect(t, b.Addr()),
			}
			names := strings.NewReplacer("$a", idOf(t, a), "$b", idOf(t, b), "@a", a.Addr(), "@b", b.Addr(), "#a", port(a), "#b", port(b))
			for line := range strings.Lines(names.Replace(strings.TrimSpace(slotDialogue))) {
				request, want, _ := strings.Cut(strings.TrimSpace(line), " -> ")
				words := strings.Fields(request)
				conns[words[0]].Want(want, words[1:]...)
			}
			for _, node := range nodes {
				await(t, node, "CLUSTER NODES", `!\[`)
			}
		})
	}
}

func TestOpenSlotSurvivesARestart(t *testing.T) {
	t.Parallel()
	nodes := form(t, testbed.Kith, testbed.Kith)
	source, target := nodes[0], nodes[1]
	openSlot(t, source, target)
	for _, node := range nodes {
		node.Kill()
		must(t, node.Restart(t.Context()))
	}
	await(t, source, "CLUSTER NODES", `myself.* \[3300->-%s\]$`, idOf(t, target))
	await(t, target, "CLUSTER NODES", `myself.* \[3300-<-%s\]$`, idOf(t, source))
	await(t, source, "GET {b}", "^ASK 3300 %s$", target.Addr())
}

func TestClientsFollowASlotThatLeaves(t *testing.T) {
	t.Parallel()
	nodes := form(t, testbed.Kith, testbed.Kith)
	source, target := nodes[0], nodes[1]
	replica := addReplica(t, source, nodes...)

	var readers, subscribers []*testbed.Conn
	for _, node := range []*server{source, replica} {
		reader, subscriber := testbed.Connect(t, node.Addr()), testbed.Connect(t, node.Addr())
		reader.Want("+OK", "READONLY")
		reader.Send("XREAD", "BLOCK", "0", "STREAMS", "{b}stream", "$")
		await(t, node, "INFO clients", "blocked_clients:1")
		subscriber.Want(`["ssubscribe" "{b}news" :1]`, "SSUBSCRIBE", "{b}news")
		subscriber.Want(`["ssubscribe" "{f}stays" :2]`, "SSUBSCRIBE", "{f}stays")
		readers, subscribers = append(readers, reader), append(subscribers, subscriber)
	}
	openSlot(t, source, target)
	early := testbed.Connect(t, target.Addr())
	early.Want("+OK", "ASKING")
	early.Send("BLPOP", "{b}list", "0")
	await(t, target, "INFO clients", "blocked_clients:1")
	assignSlot(t, target)

	for i := range readers {
		wantReceived(t, readers[i], "-MOVED 3300 "+target.Addr())
		wantReceived(t, subscribers[i], `["sunsubscribe" "{b}news" :1]`)
	}
	do(t, source, "SPUBLISH {f}stays hi")
	for _, subscriber := range subscribers {
		wantReceived(t, subscriber, `["smessage" "{f}stays" "hi"]`)
	}
	do(t, target, "RPUSH {b}list x")
	wantReceived(t, early, `["{b}list" "x"]`)

	// An import that is called off sends its waiters back.
	do(t, source, "CLUSTER SETSLOT 3300 IMPORTING %s", idOf(t, target))
	readers[0].Want("+OK", "ASKING")
	readers[0].Send("BLPOP", "{b}list", "0")
	await(t, source, "INFO clients", "blocked_clients:1")
	do(t, source, "CLUSTER SETSLOT 3300 STABLE")
	wantReceived(t, readers[0], "-MOVED 3300 "+target.Addr())
}

func wantReceived(t *testing.T, conn *testbed.Conn, want string) {
	t.Helper()
	if got := conn.Receive().String(); got != want {
		t.Fatalf("got %s, want %s", got, want)
	}
}

func TestKeysGoWithASlotThatIsSeized(t *testing.T) {
	t.Parallel()
	nodes := form(t, testbed.Kith, testbed.Kith)
	loser, winner := nodes[0], nodes[1]
	do(t, loser, "MSET {b}0 0 {b}1 1")
	do(t, loser, "SET {f} stays")
	assignSlot(t, winner) // Its epoch is the higher.
	await(t, loser, "GET {b}0", "^MOVED 3300 %s$", winner.Addr())
	await(t, loser, "DBSIZE", "^1$")
}

func TestSourceOfItsLastSlotFollowsIt(t *testing.T) {
	t.Parallel()
	nodes := start(t, testbed.Kith, testbed.Kith)
	source, target := nodes[0], nodes[1]
	do(t, source, "CLUSTER ADDSLOTS %d", movingSlot)
	must(t, source.Meet(target))
	await(t, target, "CLUSTER NODES", " connected 3300$")
	awaitMesh(t, nodes...)
	openSlot(t, source, target)
	do(t, source, "CLUSTER SETSLOT 3300 NODE %s", idOf(t, target))
	await(t, source, "CLUSTER NODES", "myself,slave %s", idOf(t, target))
	testbed.Connect(t, source.Addr()).Want("-ERR Please use SETSLOT only with masters.", "CLUSTER", "SETSLOT", "3300", "STABLE")
	assignSlot(t, target)
	await(t, source, "CLUSTER NODES", "^%s .* connected 3300$", idOf(t, target))
}

func TestBlockedClientsHearThatTheClusterIsDown(t *testing.T) {
	t.Parallel()
	node := form(t, testbed.Kith)[0]
	client := testbed.Connect(t, node.Addr())
	client.Send("BLPOP", "{b}", "0")
	await(t, node, "INFO clients", "blocked_clients:1")
	do(t, node, "CLUSTER DELSLOTS 0")
	wantReceived(t, client, "-CLUSTERDOWN The cluster is down")
}

func TestATransactionTakesASlotHoweverLongItRuns(t *testing.T) {
	t.Parallel()
	var nodes [2]*server
	for i := range nodes {
		nodes[i] = testbed.StartNode(t, testbed.Kith, "--cluster-node-timeout", "1000", "--enable-debug-command", "yes")
	}
	must(t, testbed.FormCluster(t.Context(), nodes[:]...))
	owner, taker := nodes[0], nodes[1]
	client := testbed.Connect(t, taker.Addr())
	transact := func(commands ...string) {
		client.Want("+OK", "MULTI")
		for _, command := range commands {
			client.Want("+QUEUED", strings.Fields(command)...)
		}
		if replies := client.Do("EXEC").String(); strings.Contains(replies, "ERR") {
			t.Fatal(replies)
		}
	}

	transact("CLUSTER DELSLOTS 3300")
	await(t, taker, "CLUSTER INFO", "cluster_slots_assigned:16384")
	// The pause spans several of the owner's heartbeats.
	transact("CLUSTER DELSLOTS 3300", "DEBUG SLEEP 1", "CLUSTER ADDSLOTS 3300", "CLUSTER BUMPEPOCH")
	await(t, owner, "CLUSTER NODES", "^%s .* connected 3300 ", idOf(t, taker))
}
