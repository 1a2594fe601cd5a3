package command_test

import (
	"bytes"
	"errors"
	"runtime"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/acl"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/testbed"
)

func TestRestrictionsRefuseByFlags(t *testing.T) {
	s := commandtest.Start(t)
	s.Script("MULTI\nSET k v")
	s.Server.Impose(command.ReadOnly, "READONLY no")
	s.Script(`
		EXEC -> -EXECABORT Transaction discarded because of: READONLY no
		SET k v -> -READONLY no
		GET k -> nil
	`)
	s.Server.Impose(command.Loading, "LOADING wait")
	s.Script("GET k -> -LOADING wait\nSELECT 0 -> +OK")
	s.Server.Lift(command.ReadOnly | command.Loading)
	s.Want("+OK", "SET", "k", "v")
}

// demoteDuringWait sends a request, and makes the node a replica while that waits for the whole store.
func demoteDuringWait(t *testing.T, s *commandtest.Server, request ...string) {
	t.Helper()
	duringWait(t, s, request, func() {
		s.Server.Impose(command.Following, "")
		s.Server.Impose(command.ReadOnly, "READONLY no")
	})
}

func duringWait(t *testing.T, s *commandtest.Server, request []string, happen func()) {
	t.Helper()
	_, err := s.Server.NewReplayer(0).Replay([]resp.Request{{[]byte("PING")}}, func(int) { // This holds a gate.
		s.Send(request...)
		stacks := make([]byte, 1<<20)
		testbed.Eventually(t, func() error {
			if !bytes.Contains(stacks[:runtime.Stack(stacks, true)], []byte("LockAll(")) {
				return errors.New("nothing waits for the whole store")
			}
			return nil
		})
		happen()
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestTransactionIsAdmittedOnceItHasTheWholeStore(t *testing.T) {
	s := commandtest.Start(t)
	s.Script("MULTI\nFLUSHDB\nSET k v")
	demoteDuringWait(t, s, "EXEC")
	wantReceive(t, s.Conn, "-EXECABORT Transaction discarded because of: READONLY no")
	s.WantEffects()
}

func TestARightThatIsRevokedDuringTheWaitForTheWholeStore(t *testing.T) {
	for _, request := range [][]string{{"FLUSHALL"}, {"EVAL", "return 1", "0"}} {
		s := commandtest.Start(t)
		s.Want("+OK", "SET", "k", "v")
		duringWait(t, s, request, func() {
			if err := s.Server.Users.SetUser("default", []string{"-flushall", "-eval"}, acl.Defaults{}); err != nil {
				t.Error(err)
			}
		})
		wantReceive(t, s.Conn, "-NOPERM User default has no permissions to run the '"+strings.ToLower(request[0])+"' command")
		s.Want(":1", "DBSIZE")
	}
}

func TestScriptExpiresNothingOnANodeDemotedWhileItWaited(t *testing.T) {
	s := commandtest.Start(t)
	s.Server.SetActiveExpiry(false)
	if _, err := s.Server.NewReplayer(0).Replay([]resp.Request{bytes.Fields([]byte("SET k v PXAT 5"))}, nil); err != nil {
		t.Fatal(err)
	}
	demoteDuringWait(t, s, "EVAL", "return redis.call('get', 'k')", "0")
	wantReceive(t, s.Conn, "nil")
	s.Want(":1", "DBSIZE")
}

func TestPausedWritesWaitInOrder(t *testing.T) {
	s := commandtest.Start(t)
	s.Server.Impose(command.PausedForFailover, "")
	writer := s.Connect()
	if err := writer.Client.SendRaw([]byte("PING\r\nSET k v\r\nGET k\r\n")); err != nil {
		t.Fatal(err)
	}
	wantReceive(t, writer, "+PONG")
	s.Want("nil", "GET", "k")
	s.Server.Lift(command.PausedForFailover)
	wantReceive(t, writer, "+OK")
	wantReceive(t, writer, `"v"`)
}

func TestReplayedCommandsSeeKeysThatClientsDoNot(t *testing.T) {
	s := commandtest.Start(t)
	s.Server.Impose(command.Following, "")
	s.Server.Impose(command.ReadOnly, "READONLY no")
	var batch []resp.Request
	for _, line := range []string{"SET old 1", "PEXPIREAT old 5", "INCR old", "MULTI", "COPY old new", "PERSIST new", "EXEC", "LPOP new", "DEL new"} {
		request, _ := resp.SplitInline(nil, []byte(line))
		batch = append(batch, request)
	}
	if n, err := s.Server.NewReplayer(0).Replay(batch, nil); n != len(batch)-1 || !errors.Is(err, command.ErrWrongType) {
		t.Errorf("replayed %d of %d: %v", n, len(batch), err)
	}
	s.Script(`
		MGET old new -> [nil "2"]
		DBSIZE -> :2
	`)
	s.WantEffects()
	s.Server.Lift(command.Following)
	s.AwaitInfo("expired_keys", "1")
}
