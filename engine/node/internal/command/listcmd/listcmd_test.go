package listcmd_test

import (
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/testbed"
)

// inBothForms plays a script on packed lists, and on lists in pieces of two elements.
func inBothForms(t *testing.T, script string) {
	t.Helper()
	for _, fill := range []string{"-2", "2"} {
		t.Run("fill "+fill, func(t *testing.T) { commandtest.Start(t, "--list-max-listpack-size", fill).Script(script) })
	}
}

func TestPushAndPop(t *testing.T) {
	inBothForms(t, `
		LPUSHX l a -> :0
		RPUSH l c 4 e -> :3
		LPUSH l b a -> :5
		RPUSHX l f "" -> :7
		LLEN l -> :7
		LPOP l -> "a"
		RPOP l -> ""
		LPOP l 0 -> []
		RPOP l 2 -> ["f" "e"]
		LMPOP 2 none l LEFT -> ["l" ["b"]]
		LMPOP 1 l RIGHT COUNT 9 -> ["l" ["4" "c"]]
		EXISTS l -> :0
		LPOP l -> nil
		LPOP l 1 -> nil
		LMPOP 1 l LEFT -> nil`)
}

func TestRead(t *testing.T) {
	inBothForms(t, `
		RPUSH l a 1 b 1 c 1
		LINDEX l 2 -> "b"
		LINDEX l -2 -> "c"
		LINDEX l 6 -> nil
		LINDEX none x -> nil
		LRANGE l 1 -4 -> ["1" "b"]
		LRANGE l -9223372036854775808 0 -> ["a"]
		LRANGE l 4 9223372036854775807 -> ["c" "1"]
		LRANGE l 3 2 -> []
		LPOS l 1 -> :1
		LPOS l 01 -> nil
		LPOS l 1 RANK -2 -> :3
		LPOS l 1 RANK 2 COUNT 0 -> [:3 :5]
		LPOS l 1 COUNT 0 MAXLEN 4 -> [:1 :3]
		LPOS none 1 COUNT 1 -> []`)
}

func TestEditInTheMiddle(t *testing.T) {
	inBothForms(t, `
		RPUSH l x a x b x c x
		LINSERT l BEFORE b 1 -> :8
		LINSERT l AFTER b 2 -> :9
		LINSERT l AFTER none 3 -> :-1
		LINSERT none AFTER a 3 -> :0
		LSET l -2 C -> +OK
		LREM l -2 x -> :2
		LREM l 1 x -> :1
		LRANGE l 0 -1 -> ["a" "x" "1" "b" "2" "C"]
		LREM l 0 x -> :1
		LTRIM l 1 -2 -> +OK
		LRANGE l 0 -1 -> ["1" "b" "2"]
		LTRIM l 1 0 -> +OK
		EXISTS l -> :0`)
}

func TestMove(t *testing.T) {
	inBothForms(t, `
		RPUSH l a b c
		LMOVE l l LEFT RIGHT -> "a"
		RPOPLPUSH l m -> "a"
		LMOVE l m LEFT RIGHT -> "b"
		LRANGE m 0 -1 -> ["a" "b"]
		LMOVE none m LEFT LEFT -> nil

		# Rotating a single element keeps the key's deadline.
		EXPIREAT l 32503680000
		RPOPLPUSH l l -> "c"
		EXPIRETIME l -> :32503680000`)
}

func TestBadInputChangesNothing(t *testing.T) {
	s := commandtest.Start(t)
	s.Script("RPUSH l a\nSET s v")
	s.Effects()
	s.Script(`
		LPUSH s a -> -WRONGTYPE Operation against a key holding the wrong kind of value
		LMOVE l s LEFT LEFT -> -WRONGTYPE Operation against a key holding the wrong kind of value
		BLPOP none s l 0 -> -WRONGTYPE Operation against a key holding the wrong kind of value
		LMOVE l m UP LEFT -> -ERR syntax error
		LPOP l -1 -> -ERR value is out of range, must be positive
		LPOP l 1 1 -> -ERR wrong number of arguments for 'lpop' command
		LMPOP 0 l LEFT -> -ERR numkeys should be greater than 0
		LMPOP 9223372036854775807 l LEFT -> -ERR syntax error
		LMPOP 1 l LEFT COUNT 0 -> -ERR count should be greater than 0
		LMPOP 1 l LEFT COUNT 1 COUNT 1 -> -ERR syntax error
		BLPOP l -1 -> -ERR timeout is negative
		LSET none 0 b -> -ERR no such key
		LSET l 1 b -> -ERR index out of range
		LSET l 4294967296 b -> -ERR index out of range
		LPOS l a COUNT -1 -> -ERR COUNT can't be negative
		LPOS l a RANK -> -ERR syntax error
		LRANGE l 0 -1 -> ["a"]`)
	s.WantEffects()
}

func TestEncodingFollowsTheSize(t *testing.T) {
	s := commandtest.Start(t, "--list-max-listpack-size", "4")
	s.Script(`
		RPUSH l 1 2 3 4
		OBJECT ENCODING l -> "listpack"
		RPUSH l 5
		RPOP l 2
		OBJECT ENCODING l -> "quicklist"
		RPOP l
		OBJECT ENCODING l -> "listpack"`)

	huge := strings.Repeat("h", 1<<20)
	s.Want(":3", "LINSERT", "l", "AFTER", "1", huge)
	s.Script("LPOP l\nRPOP l\nOBJECT ENCODING l -> \"quicklist\"")
	if s.Do("LMOVE", "l", "m", "LEFT", "LEFT").Text != huge || s.Do("LPOP", "m").Text != huge {
		t.Error("the huge element did not survive its move")
	}
}

func wantReply(t *testing.T, conn *testbed.Conn, want string) {
	t.Helper()
	if got := conn.Receive().String(); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestBlockedClientsAreServedInTurn(t *testing.T) {
	s := commandtest.Start(t)
	var waiters []*testbed.Conn
	for i, request := range []string{
		"BLPOP m 0", "BRPOP none l 0", "BLMOVE l m LEFT RIGHT 0", "BRPOPLPUSH l n 0", "BLMPOP 0 1 l LEFT COUNT 5",
	} {
		waiters = append(waiters, s.Connect())
		waiters[i].Send(strings.Fields(request)...)
		s.AwaitBlocked(i + 1)
	}
	s.Want(":5", "RPUSH", "l", "a", "b", "c", "d", "e")
	for i, want := range []string{`["m" "a"]`, `["l" "e"]`, `"a"`, `"d"`, `["l" ["b" "c"]]`} {
		wantReply(t, waiters[i], want)
	}
	s.WantEffects("RPUSH l a b c d e", "RPOP l", "LMOVE l m LEFT RIGHT", "RPOPLPUSH l n", "LPOP l 2", "LPOP m")
}

func TestBlockingEndsEmptyHanded(t *testing.T) {
	s := commandtest.Start(t)
	s.Script(`
		BLPOP l 0.001 -> nil
		MULTI
		BLPOP l 0
		BLMOVE l m LEFT LEFT 0
		BLMPOP 0 1 l LEFT
		EXEC -> [nil nil nil]
		SET s v`)

	waiter := s.Connect()
	waiter.Send("BRPOPLPUSH", "l", "s", "0")
	s.AwaitBlocked(1)
	s.Want(":1", "RPUSH", "l", "a")
	wantReply(t, waiter, "-WRONGTYPE Operation against a key holding the wrong kind of value")
	s.Want(":1", "LLEN", "l")
}

func TestKeyspaceEvents(t *testing.T) {
	s := commandtest.Start(t, "--notify-keyspace-events", "EA")
	subscriber := s.Connect()
	subscriber.Do("PSUBSCRIBE", "*")
	s.Script("RPUSH l a b\nLSET l 0 b\nLINSERT l AFTER b c\nLREM l 0 b\nLREM l 0 b\nLMOVE l m RIGHT LEFT\nLTRIM m 1 0")
	for event := range strings.FieldsSeq("rpush lset linsert lrem lpush rpop del ltrim del") {
		if got := subscriber.Receive().Elems[2].Text; got != "__keyevent@0__:"+event {
			t.Fatalf("got %s, want %s", got, event)
		}
	}
}

func TestConcurrentMovesLoseNothing(t *testing.T) {
	const elements = 20
	s := commandtest.Start(t, "--list-max-listpack-size", "4")
	for i := range elements {
		s.Do("RPUSH", "a", strconv.Itoa(i))
	}
	var movers sync.WaitGroup
	for _, way := range [][2]string{{"a", "b"}, {"b", "c"}, {"c", "a"}} {
		conn := s.Connect()
		movers.Go(func() {
			for range 10 * elements {
				conn.Do("BLMOVE", way[0], way[1], "LEFT", "RIGHT", "0")
			}
		})
	}
	movers.Wait()
	for i := range elements {
		s.Want(strconv.Quote(strconv.Itoa(i)), "LPOP", "a")
	}
	s.Want(":0", "EXISTS", "a", "b", "c")
}
