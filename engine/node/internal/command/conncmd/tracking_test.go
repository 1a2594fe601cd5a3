package conncmd_test

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/testbed"
)

func track(s *commandtest.Server, options ...string) *testbed.Conn {
	conn := s.Connect()
	conn.Do("HELLO", "3")
	conn.Want("+OK", append([]string{"CLIENT", "TRACKING", "on"}, options...)...)
	return conn
}

// wantInvalidated checks all that a RESP3 client has been told so far.
func wantInvalidated(t *testing.T, conn *testbed.Conn, keys ...string) {
	t.Helper()
	conn.Send("PING")
	for _, key := range keys {
		wantNext(t, conn, fmt.Sprintf(`>["invalidate" [%q]]`, key))
	}
	wantNext(t, conn, "+PONG")
}

func TestEveryKindOfChangeInvalidates(t *testing.T) {
	t.Parallel()
	s := commandtest.Start(t)
	reader := track(s)
	for _, change := range []string{"SET k w", "DEL k", "EXPIRE k 100", "RENAME k other", "MULTI\nAPPEND k w\nEXEC", "CONFIG SET maxmemory-policy allkeys-lru maxmemory 1\nPING\nCONFIG SET maxmemory 0"} {
		s.Script("SET k v")
		reader.Do("GET", "k")
		s.Script(change + "\nSET unread v")
		wantNext(t, reader, `>["invalidate" ["k"]]`)
		wantInvalidated(t, reader)
	}

	send(t, reader, "MULTI", "SET k v PX 1", "GET k", "EXEC")
	wantNext(t, reader, "+OK", "+QUEUED", "+QUEUED", `[+OK "v"]`, `>["invalidate" ["k"]]`)
	reader.Do("GET", "k")
	s.Script("FLUSHALL")
	wantNext(t, reader, `>["invalidate" nil]`)
	s.AwaitInfo("tracking_total_keys", "0")
}

func TestModesChooseWhatIsTracked(t *testing.T) {
	s := commandtest.Start(t)
	optIn, optOut, noLoop, broadcast := track(s, "OPTIN"), track(s, "OPTOUT"), track(s, "NOLOOP"), track(s, "BCAST", "PREFIX", "a", "PREFIX", "c")
	for conn, choice := range map[*testbed.Conn]string{optIn: "yes", optOut: "no"} {
		for _, request := range []string{"CLIENT CACHING " + choice, "GET a", "GET b", "CLIENT CACHING " + choice, "MULTI", "GET c", "GET d", "EXEC", "GET e"} {
			conn.Do(strings.Fields(request)...)
		}
	}
	noLoop.Do("MGET", "a", "b")
	noLoop.Do("SET", "a", "1")
	s.Script("MSET b 1 c 1 d 1 e 1 b 2 c 2")

	wantInvalidated(t, optIn, "a", "c", "d")
	wantInvalidated(t, optOut, "b", "e")
	wantInvalidated(t, noLoop, "b")
	wantInvalidated(t, broadcast, "a", "c", "c")
}

func TestRedirectionToEitherProtocol(t *testing.T) {
	s := commandtest.Start(t)
	old, current := s.Connect(), s.Connect()
	current.Do("HELLO", "3")
	s.Script("CLIENT TRACKING on REDIRECT " + idOf(old) + "\nGET early\nSET early 1")
	old.Want(`["subscribe" "__redis__:invalidate" :1]`, "SUBSCRIBE", "__redis__:invalidate")
	id := idOf(current)
	reader := track(s, "REDIRECT", id)
	reader.Do("MGET", "a", "b")
	s.Script("GET a\nSET a 1")
	wantNext(t, old, `["message" "__redis__:invalidate" ["a"]]`)
	wantInvalidated(t, current, "a")

	s.Script("CLIENT KILL ID " + id + "\nSET b 1")
	wantNext(t, reader, `>["tracking-redir-broken" :`+id+`]`)
	if info := reader.Do("CLIENT", "TRACKINGINFO").String(); !strings.Contains(info, "broken_redirect") {
		t.Errorf("CLIENT TRACKINGINFO gave %s", info)
	}
}

func TestTableIsBounded(t *testing.T) {
	s := commandtest.Start(t, "--tracking-table-max-keys", "10")
	reader := track(s)
	for i := range 30 {
		reader.Do("GET", strconv.Itoa(i))
	}
	s.AwaitInfo("tracking_total_keys", "10")
	s.Script("CONFIG SET tracking-table-max-keys 1")
	for told := map[string]bool{}; len(told) < 29; {
		told[reader.Receive().String()] = true
	}

	s.Script("CONFIG SET tracking-table-max-keys 0\nFLUSHALL")
	for range 20 {
		passerby := track(s)
		passerby.Do("GET", "constant")
		passerby.Do("RESET")
	}
	s.AwaitInfo("tracking_total_items", "1")
	reader.Client.Close()
	s.AwaitInfo("tracking_total_keys", "0")
}

func TestBlockedReadIsNotLeftInTheCache(t *testing.T) {
	s := commandtest.Start(t)
	reader := track(s)
	reader.Send("XREAD", "BLOCK", "0", "STREAMS", "log", "0")
	s.AwaitBlocked(1)
	s.Script("XADD log 1-1 a 1\nXADD log 2-1 a 2")
	if reply := reader.Receive(); reply.Kind != resp.KindMap {
		t.Fatalf("XREAD gave %v", reply)
	}
	wantInvalidated(t, reader, "log")
}

// If an invalidation overtook its reply, the cache would keep a value that nothing ever invalidates.
func TestCacheNeverStaysStale(t *testing.T) {
	s := commandtest.Start(t)
	reader := track(s)
	s.Script("SET n 0")
	const writesPerRound = 8
	for round := 1; round <= 200; round++ {
		send(t, s.Conn, strings.Repeat("INCR n\r\n", writesPerRound))
		send(t, reader, strings.Repeat("GET n\r\n", 4))
		for range writesPerRound {
			s.Receive()
		}
		reader.Send("PING")
		var cached string
		for reply := reader.Receive(); reply.Text != "PONG"; reply = reader.Receive() {
			cached = reply.Text // A push has none.
		}
		if latest := strconv.Itoa(round * writesPerRound); cached != "" && cached != latest {
			t.Fatalf("the cache was left with %s, but the value is %s", cached, latest)
		}
	}
}

func TestScriptsAreTrackedByWhatTheyRead(t *testing.T) {
	s := commandtest.Start(t)
	reader := track(s)
	reader.Do("EVAL_RO", "return redis.call('get', 'read')", "1", "declared")
	s.Script(`EVAL "return redis.call('mset', 'declared', 1, 'read', 1)" 0`)
	wantInvalidated(t, reader, "read")

	s.Script("CONFIG SET busy-reply-threshold 1")
	reader.Send("EVAL_RO", "while true do redis.call('get', 'read') end", "0")
	testbed.Eventually(t, func() error {
		if reply := s.Do("SCRIPT", "KILL"); reply.IsError() {
			return errors.New(reply.Text)
		}
		return nil
	})
	if reply := reader.Receive(); !reply.IsError() {
		t.Fatalf("the script gave %v", reply)
	}
	wantNext(t, reader, `>["invalidate" nil]`)
}
