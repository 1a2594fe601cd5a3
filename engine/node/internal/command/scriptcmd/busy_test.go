package scriptcmd_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"syscall"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/testbed"
)

const (
	busy         = "-BUSY Redis is busy running a script. You can only call SCRIPT KILL or SHUTDOWN NOSAVE."
	busyFunction = "-BUSY Redis is busy running a script. You can only call FUNCTION KILL or SHUTDOWN NOSAVE."
	forever      = "while true do end"

	// untilUnsubscribed runs until the test lets it end, by closing the connection that hold returned.
	untilUnsubscribed = "while redis.call('pubsub', 'numsub', 'hold')[2] > 0 do end "
)

func startImpatient(t *testing.T, args ...string) *commandtest.Server {
	t.Parallel()
	return commandtest.Start(t, append([]string{"--busy-reply-threshold", "1"}, args...)...)
}

func hold(s *commandtest.Server) (release func()) {
	subscriber := s.Connect()
	subscriber.Do("SUBSCRIBE", "hold")
	return func() { _ = subscriber.Client.Close() }
}

func awaitPing(t *testing.T, conn *testbed.Conn, want string) {
	t.Helper()
	testbed.Eventually(t, func() error {
		if got := conn.Do("PING").String(); got != want {
			return fmt.Errorf("PING gives %s, want %s", got, want)
		}
		return nil
	})
}

func wantReceived(t *testing.T, conn *testbed.Conn, prefixes ...string) {
	t.Helper()
	for _, prefix := range prefixes {
		if got := conn.Receive().String(); !strings.HasPrefix(got, prefix) {
			t.Errorf("got %s, want %s", got, prefix)
		}
	}
}

func TestRunawayScriptsCanBeKilled(t *testing.T) {
	s := startImpatient(t, "--io-threads", "1") // The script's own loop has to answer.
	runner := s.Connect()
	for _, script := range []string{
		forever,
		"while true do pcall(function() " + forever + " end) end",
		"while true do xpcall(error, function() " + forever + " end) end",
		"while true do coroutine.resume(coroutine.create(function() " + forever + " end)) end",
		"local function f() return f() end f()",
		"while true do redis.pcall('get', 'k') end",
		"return (('a'):rep(100)):find(('a*'):rep(20) .. 'b')",
		"table.insert({}, -2^50, 1)",
	} {
		runner.Send("EVAL", script, "0")
		awaitPing(t, s.Conn, busy)
		s.Want(busy, "FUNCTION", "KILL")
		s.Want("+OK", "SCRIPT", "KILL")
		wantReceived(t, runner, "-ERR Script killed by user with SCRIPT KILL... script: ")
		s.Want("+PONG", "PING")
	}
}

func TestEveryLoopAnswersWhileBusy(t *testing.T) {
	s := startImpatient(t)
	s.Script(`FUNCTION LOAD "#!lua name=l\nredis.register_function('spin', function() while true do end end)"`)
	s.Send("FCALL", "spin", "0", "a")
	for range 4 {
		conn := s.Connect()
		awaitPing(t, conn, busyFunction)
		for _, request := range [][]string{{"SET", "k", "v"}, {"INFO"}, {"EVAL", "return 1", "0"}, {"WATCH", "k"}, {"SHUTDOWN"}, {"SCRIPT", "KILL"}} {
			conn.Want(busyFunction, request...)
		}
		conn.Want("+OK", "MULTI")
		conn.Want(busyFunction, "GET", "k")
		conn.Want("-EXECABORT Transaction discarded because of: "+busyFunction[1:], "EXEC")
	}
	killer := s.Connect()
	const running = `["running_script" ["name" "spin" "command" ["FCALL" "spin" "0" "a"] "duration_ms" :`
	if got := killer.Do("FUNCTION", "STATS").String(); !strings.HasPrefix(got, running) {
		t.Errorf("FUNCTION STATS gives %s", got)
	}
	killer.Want("+OK", "FUNCTION", "KILL")
	wantReceived(t, s.Conn, "-ERR Script killed")
	s.Want(":0", "DBSIZE")
}

// This one is for the race detector: INFO reads the clients and the counters of every loop.
func TestBusyScriptMayLookIntoOtherLoops(t *testing.T) {
	s := startImpatient(t)
	others := []*testbed.Conn{s.Connect(), s.Connect()}
	s.Send("EVAL", "while true do redis.call('info', 'clients', 'commandstats') end", "0")
	for range 10 {
		for _, conn := range others {
			awaitPing(t, conn, busy)
			conn.Want("+RESET", "RESET")
		}
	}
	others[0].Want("+OK", "SCRIPT", "KILL")
	wantReceived(t, s.Conn, "-ERR Script killed")
}

func TestSlowScriptFinishesItsTransactionAndPipeline(t *testing.T) {
	s := startImpatient(t)
	release, runner := hold(s), s.Connect()
	script := "redis.call('incr', KEYS[1]) " + untilUnsubscribed + "return {redis.call('incr', KEYS[1]), ARGV[1]}"
	if err := runner.Client.SendRaw(fmt.Appendf(nil, "PING\nMULTI\nINCR n\nEVAL %q 1 n arg\nINCR n\nEXEC\nGET n\n", script)); err != nil {
		t.Fatal(err)
	}
	awaitPing(t, s.Conn, busy)
	if got := s.Do("SCRIPT", "KILL").String(); !strings.HasPrefix(got, "-UNKILLABLE") {
		t.Errorf("SCRIPT KILL after a write gives %s", got)
	}
	s.WantEffects()
	release()
	wantReceived(t, runner, "+PONG", "+OK", "+QUEUED", "+QUEUED", "+QUEUED", `[:1 [:3 "arg"] :4]`, `"4"`)
	s.WantEffects("INCR n", "incr n", "incr n", "INCR n")
}

func TestClientsMayLeaveWhileBusy(t *testing.T) {
	s := startImpatient(t)
	release := hold(s)
	runner, leaver, watcher, stayer := s.Connect(), s.Connect(), s.Connect(), s.Connect()
	leaver.Do("WATCH", "list")
	leaver.Send("BLPOP", "list", "0")
	s.AwaitBlocked(1)
	stayer.Send("BLPOP", "list", "0")
	s.AwaitBlocked(2)
	watcher.Do("WATCH", "list")

	runner.Send("EVAL", "redis.call('rpush', 'list', 'a') "+untilUnsubscribed, "0")
	awaitPing(t, s.Conn, busy)
	watcher.Want("+OK", "UNWATCH")
	_ = errors.Join(runner.Client.Close(), leaver.Client.Close())
	release()

	wantReceived(t, stayer, `["list" "a"]`)
	watcher.Want("+OK", "MULTI")
	watcher.Want("[]", "EXEC")
	s.AwaitInfo("connected_clients", "3")
	s.AwaitInfo("total_watched_keys", "0")
}

func TestShutdownNoSaveKeepsNothingOfAHalfRunScript(t *testing.T) {
	t.Parallel()
	node := testbed.Start(t, testbed.Kith, "--busy-reply-threshold", "1", "--appendonly", "yes", "--save", "1000 1")
	runner, conn := testbed.Connect(t, node.Addr()), testbed.Connect(t, node.Addr())
	runner.Want("+OK", "SET", "k", "before")
	runner.Send("EVAL", "redis.call('set', 'k', 'during') "+forever, "0")
	awaitPing(t, conn, busy)
	if reply, err := conn.Client.Do("SHUTDOWN", "NOSAVE"); !errors.Is(err, io.EOF) && !errors.Is(err, syscall.ECONNRESET) {
		t.Fatalf("SHUTDOWN NOSAVE gives %s, %v", reply, err)
	}
	if err := errors.Join(node.Wait(), node.Restart(t.Context())); err != nil {
		t.Fatal(err)
	}
	conn = testbed.Connect(t, node.Addr())
	awaitPing(t, conn, "+PONG")
	conn.Want(`"before"`, "GET", "k")
}
