package command_test

import (
	"fmt"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/testbed"
)

func block(s *commandtest.Server, blockedAfter int, request string) *testbed.Conn {
	conn := s.Connect()
	conn.Send(strings.Fields(request)...)
	s.AwaitBlocked(blockedAfter)
	return conn
}

func wantReceive(t *testing.T, conn *testbed.Conn, want string) {
	t.Helper()
	if got := conn.Receive().String(); got != want {
		t.Errorf("received %s, want %s", got, want)
	}
}

func TestWaitersAreServedInOrderAndBeforeNewcomers(t *testing.T) {
	s := commandtest.Start(t)
	first, second, third := block(s, 1, "BLPOP other k k 0"), block(s, 2, "BLPOP k 0"), block(s, 3, "BLPOP k 0")
	first.Send("ECHO", "held back")
	if replies, _ := s.Client.Pipeline([]string{"RPUSH", "k", "a", "b"}, []string{"LPOP", "k"}); !replies[1].Null {
		t.Errorf("a newcomer popped %v", replies[1])
	}
	wantReceive(t, first, `["k" "a"]`)
	wantReceive(t, first, `"held back"`)
	wantReceive(t, second, `["k" "b"]`)

	s.Script("MULTI\nRPUSH k gone\nDEL k\nEXEC\nSET k string\nDEL k")
	block(s, 2, "BLPOP k 0")
	s.Do("RPUSH", "k", "c")
	wantReceive(t, third, `["k" "c"]`)
}

func TestAnyWayAKeyAppearsWakesItsWaiter(t *testing.T) {
	s := commandtest.Start(t)
	for _, script := range []string{
		"RPUSH j x\nRENAME j k", "RPUSH j x\nCOPY j k", "RPUSH j x\nLMOVE j k LEFT LEFT", "SADD j x\nSORT j ALPHA STORE k",
		"SELECT 1\nRPUSH k x\nMOVE k 0", "SELECT 1\nRPUSH k x\nSWAPDB 0 1", "MULTI\nRPUSH k x\nDBSIZE\nEXEC",
	} {
		s.Script("FLUSHALL\nSELECT 0")
		waiter := block(s, 1, "BLPOP k 0")
		s.Script(script)
		wantReceive(t, waiter, `["k" "x"]`)
	}

	s.Script("FLUSHALL")
	last, first := block(s, 1, "BLPOP next 0"), block(s, 2, "BLMOVE k next LEFT LEFT 0")
	s.Do("RPUSH", "k", "x")
	wantReceive(t, first, `"x"`)
	wantReceive(t, last, `["next" "x"]`)
}

func TestWaitsEnd(t *testing.T) {
	s := commandtest.Start(t)
	s.Want("nil", "BLPOP", "k", "0.001")

	waiter := s.Connect()
	id := waiter.Do("CLIENT", "ID").Text
	s.Want(":0", "CLIENT", "UNBLOCK", id)
	for reason, want := range map[string]string{"TIMEOUT": "nil", "ERROR": "-UNBLOCKED client unblocked via CLIENT UNBLOCK"} {
		waiter.Send("BLPOP", "k", "1000")
		s.AwaitBlocked(1)
		s.Want(":1", "CLIENT", "UNBLOCK", id, reason)
		wantReceive(t, waiter, want)
	}
}

func TestClientThatLeavesTakesNothingWithIt(t *testing.T) {
	s := commandtest.Start(t)
	for range 50 {
		block(s, 1, "BLPOP k 0").Client.Close()
		s.Script(`RPUSH k x
			LPOP k -> "x"`)
		s.AwaitBlocked(0)
	}
}

func TestEveryElementReachesExactlyOneConsumer(t *testing.T) {
	const producers, consumers, each = 3, 5, 500
	s := commandtest.Start(t, "--io-threads", "4")
	var (
		running  sync.WaitGroup
		received [producers * each]atomic.Int32
		total    atomic.Int32
	)
	for p := range producers {
		client := s.Connect().Client
		running.Go(func() {
			for i := range each {
				if _, err := client.Do("RPUSH", fmt.Sprint("queue", i%2), strconv.Itoa(p*each+i)); err != nil {
					t.Error(err)
				}
			}
		})
	}
	for range consumers {
		client := s.Connect().Client
		running.Go(func() {
			for deadline := time.Now().Add(testbed.Patience); total.Load() < producers*each && time.Now().Before(deadline); {
				if reply, _ := client.Do("BLPOP", "queue0", "queue1", "0.001"); len(reply.Elems) == 2 {
					element, _ := strconv.Atoi(reply.Elems[1].Text)
					received[element].Add(1)
					total.Add(1)
				}
			}
		})
	}
	running.Wait()
	for element := range received {
		if n := received[element].Load(); n != 1 {
			t.Fatalf("element %d was received %d times", element, n)
		}
	}
}
