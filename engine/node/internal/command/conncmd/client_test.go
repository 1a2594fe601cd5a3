package conncmd_test

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/internal/testbed"
)

func idOf(conn *testbed.Conn) string { return strconv.FormatInt(conn.Do("CLIENT", "ID").Int, 10) }

func wantNext(t *testing.T, conn *testbed.Conn, replies ...string) {
	t.Helper()
	for _, want := range replies {
		if got := conn.Receive().String(); got != want {
			t.Fatalf("received %s, want %s", got, want)
		}
	}
}

// send writes inline commands at once.
func send(t *testing.T, conn *testbed.Conn, requests ...string) {
	t.Helper()
	if err := conn.Client.SendRaw([]byte(strings.Join(requests, "\r\n") + "\r\n")); err != nil {
		t.Fatal(err)
	}
}

func wantClosed(t *testing.T, conn *testbed.Conn) {
	t.Helper()
	if reply, err := conn.Client.Receive(); !errors.Is(err, io.EOF) && !errors.Is(err, syscall.ECONNRESET) {
		t.Errorf("received %v, %v from a connection that should have closed", reply, err)
	}
}

// awaitListed waits until the one client that a filter picks has these fields.
func awaitListed(t *testing.T, s *commandtest.Server, filter, fields string) {
	t.Helper()
	testbed.Eventually(t, func() error {
		line := s.Do(strings.Fields("CLIENT LIST " + filter)...).Text
		for field := range strings.FieldsSeq(fields) {
			if strings.Count(line, "\n") != 1 || !strings.Contains(" "+strings.TrimSpace(line)+" ", " "+field+" ") {
				return fmt.Errorf("no %s in %q", field, line)
			}
		}
		return nil
	})
}

func TestListDescribesClientsOnEveryLoop(t *testing.T) {
	t.Parallel()
	s := commandtest.Start(t)
	s.Script("ACL SETUSER ada on nopass +@all ~* &*")
	queuing, listening, waiting, typing := s.Connect(), s.Connect(), s.Connect(), s.Connect()

	send(t, queuing, "HELLO 3 AUTH ada x SETNAME queuing", "CLIENT SETINFO lib-name go", "SELECT 2", "WATCH a b", "MULTI", "SET a 1")
	awaitListed(t, s, "USER ada", "name=queuing flags=x db=2 multi=1 watch=2 cmd=set resp=3 lib-name=go tot-cmds=6 laddr="+s.Addr)
	send(t, listening, "CLIENT NO-EVICT on", "SUBSCRIBE a b", "PSUBSCRIBE c*")
	awaitListed(t, s, "TYPE pubsub", "flags=Pe sub=2 psub=1 ssub=0 multi=-1 cmd=psubscribe user=default redir=-1")
	send(t, waiting, "CLIENT NO-TOUCH on", "CLIENT TRACKING on BCAST", "BLPOP list 0")
	awaitListed(t, s, "FLAGS b", "flags=btBT cmd=blpop redir=0")
	send(t, typing, "*2\r\n$100")
	awaitListed(t, s, "FLAGS N SKIPME yes", "cmd=NULL qbuf=10 tot-mem=10")
	awaitListed(t, s, "IDLE 1 NOT-TYPE pubsub NOT-NAME queuing NOT-FLAGS t", "qbuf=10")

	if own := s.Do("CLIENT", "INFO").Text; !strings.HasPrefix(own, "id="+idOf(s.Conn)+" ") || !strings.Contains(own, " cmd=client|info ") {
		t.Errorf("CLIENT INFO gave %q", own)
	}
	for field, want := range map[string]string{
		"connected_clients": "5", "blocked_clients": "1", "pubsub_clients": "1", "watching_clients": "1", "tracking_clients": "1",
		"total_watched_keys": "2", "total_blocking_keys": "1", "client_recent_max_input_buffer": "10", "tracking_total_prefixes": "1",
	} {
		s.AwaitInfo(field, want)
	}
}

func TestListWhileOthersChange(t *testing.T) {
	s := commandtest.Start(t)
	busy := s.Connect()
	busy.Do("PING")
	for range 50 {
		send(t, busy, "HELLO 3 SETNAME a", "CLIENT TRACKING on", "WATCH k", "MULTI", "GET k", "EXEC", "SUBSCRIBE c", "RESET")
		if list := s.Do("CLIENT", "LIST").Text; strings.Count(list, "\n") != 2 {
			t.Fatalf("listed %q", list)
		}
	}
}

func TestKillByEveryFilter(t *testing.T) {
	t.Parallel()
	s := commandtest.Start(t)
	s.Script("ACL SETUSER ada on nopass +@all")
	for _, filter := range []string{"ID <id>", "ID 999 <id>", "ADDR <addr>", "LADDR " + s.Addr, "USER ada", "TYPE normal", "NAME victim DB 0", "MAXAGE 1", "IP 127.0.0.1"} {
		victim := s.Connect()
		victim.Do("HELLO", "2", "AUTH", "ada", "x", "SETNAME", "victim")
		fields := strings.Fields(victim.Do("CLIENT", "INFO").Text)
		filter = strings.NewReplacer("<id>", fields[0][len("id="):], "<addr>", fields[1][len("addr="):]).Replace(filter)
		awaitListed(t, s, filter+" SKIPME yes", "name=victim")
		s.Script("CLIENT KILL " + filter + " LIB-NAME other -> :0\nCLIENT KILL " + filter + " -> :1\nCLIENT KILL " + filter + " -> :0")
		wantClosed(t, victim)
	}
	s.Want("+OK", "CLIENT", "KILL", strings.Fields(s.Do("CLIENT", "INFO").Text)[1][len("addr="):])
	wantClosed(t, s.Conn)
}

func TestKilledWaiterTakesNothing(t *testing.T) {
	s := commandtest.Start(t)
	waiter := s.Connect()
	waiter.Send("BLPOP", "list", "0")
	s.AwaitBlocked(1)
	send(t, s.Conn, "CLIENT KILL TYPE normal", "RPUSH list a", "LLEN list")
	wantNext(t, s.Conn, ":1", ":1", ":1")
	wantClosed(t, waiter)
}

func TestRepliesCanBeTurnedOff(t *testing.T) {
	s := commandtest.Start(t)
	send(t, s.Conn, "CLIENT REPLY SKIP", "INCR n", "INCR n", "CLIENT REPLY OFF", "INCR n", "junk", "BLPOP list 0.001", "WAIT 1 1",
		"MULTI", "INCR n", "EXEC", "CLIENT REPLY ON", "MULTI", "CLIENT REPLY SKIP", "INCR n", "EXEC", "INCR n", "CLIENT REPLY OFF", "RESET", "GET n")
	wantNext(t, s.Conn, ":2", "+OK", "+OK", "+QUEUED", "+QUEUED", "[+OK :5]", "+RESET", `"6"`)
}

func TestNoTouchLeavesKeysIdle(t *testing.T) {
	s := commandtest.Start(t, "--maxmemory-policy", "allkeys-lfu", "--lfu-log-factor", "0", "--lfu-decay-time", "0")
	s.Script(`
		SET k v
		CLIENT NO-TOUCH on
		GET k
		APPEND k v
		OBJECT FREQ k -> :5
		TOUCH k
		OBJECT FREQ k -> :6
		RESET
		GET k
		OBJECT FREQ k -> :7
	`)
}

func TestIdleClientsTimeOutUnlessTheyWait(t *testing.T) {
	t.Parallel()
	s := commandtest.Start(t)
	subscriber, waiter, monitor := s.Connect(), s.Connect(), s.Connect()
	subscriber.Do("SUBSCRIBE", "news")
	waiter.Send("BLPOP", "list", "0")
	s.AwaitBlocked(1)
	monitor.Do("MONITOR")
	s.Do("CONFIG", "SET", "timeout", "1")
	wantClosed(t, s.Conn) // It was the last to speak.

	if err := s.Server.Settings.Set(settings.Change{Name: "timeout", Value: "0"}); err != nil {
		t.Fatal(err)
	}
	other := s.Connect()
	send(t, other, "PUBLISH news a", "RPUSH list b")
	wantNext(t, other, ":1", ":1")
	wantNext(t, waiter, `["list" "b"]`)
	if line := monitor.Receive().Text; !strings.Contains(line, `"PUBLISH"`) {
		t.Errorf("the monitor saw %q", line)
	}
}

func TestLargestClientsAreEvicted(t *testing.T) {
	t.Parallel()
	s := commandtest.Start(t)
	small, spared, queuing, typing, deaf := s.Connect(), s.Connect(), s.Connect(), s.Connect(), s.Connect()
	large := strings.Repeat("x", 2<<20)
	s.Do("SET", "large", large)
	small.Do("MULTI")
	small.Do("PING")
	spared.Do("CLIENT", "NO-EVICT", "on")
	for _, conn := range []*testbed.Conn{spared, queuing} {
		conn.Do("MULTI")
		conn.Do("SET", "k", large)
	}
	send(t, typing, "*1", "$9999999", large)
	send(t, deaf, strings.Repeat("GET large\r\n", 12))

	s.Script("CONFIG SET maxmemory 100mb maxmemory-clients 1%")
	s.AwaitInfo("evicted_clients", "3")
	s.AwaitInfo("connected_clients", "3")
	small.Want("[+PONG]", "EXEC")
	spared.Want("[+OK]", "EXEC")
}

func TestClientsBeyondTheLimitAreTurnedAway(t *testing.T) {
	s := commandtest.Start(t)
	s.Script("CONFIG SET maxclients 1")
	extra := s.Connect()
	wantNext(t, extra, "-ERR max number of clients reached")
	wantClosed(t, extra)
	s.AwaitInfo("rejected_connections", "1")
}
