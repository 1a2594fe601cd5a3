package streamcmd_test

import (
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/testbed"
)

// withEntries serves the stream "s", whose entries are 1-0 to n-0, two to a node.
func withEntries(t *testing.T, n int) *commandtest.Server {
	t.Helper()
	s := commandtest.Start(t, "--stream-node-max-entries", "2")
	for i := range n {
		s.Do("XADD", "s", strconv.Itoa(i+1), "f", "v")
	}
	s.Effects()
	return s
}

// block leaves a new connection waiting in a request.
func block(s *commandtest.Server, request string) *testbed.Conn {
	blocked, _ := strconv.Atoi(s.Info("blocked_clients"))
	conn := s.Connect()
	conn.Send(strings.Fields(request)...)
	s.AwaitBlocked(blocked + 1)
	return conn
}

func wantReply(t *testing.T, conn *testbed.Conn, want string) {
	t.Helper()
	if got := conn.Receive().String(); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestIDsOnlyRise(t *testing.T) {
	commandtest.Start(t).Script(`
		XADD s NOMKSTREAM * f v -> nil
		XADD s 0-0 f v -> -ERR The ID specified in XADD must be greater than 0-0
		XADD s 1-x f v -> -ERR Invalid stream ID specified as stream command argument
		XADD s 18446744073709551616 f v -> -ERR Invalid stream ID specified as stream command argument
		XADD s 1 f v g -> -ERR wrong number of arguments for 'xadd' command
		EXISTS s -> :0
		XADD s 0-* f v -> "0-1"
		XADD s +05-01 f v -> "5-1"
		XADD s 5-* f v -> "5-2"
		XADD s 4-* f v -> -ERR The ID specified in XADD is equal or smaller than the target stream top item
		XADD s 32503680000000-18446744073709551615 f v
		XADD s 32503680000000-* f v -> -ERR The ID specified in XADD is equal or smaller than the target stream top item
		XADD s * f v -> "32503680000001-0"
		XSETID s 6 -> -ERR The ID specified in XSETID is smaller than the target stream top item
		XSETID s 18446744073709551615-18446744073709551615 -> +OK
		XADD s * f v -> -ERR The stream has exhausted the last possible ID, unable to add more items
		XLEN s -> :5`)
}

func TestRanges(t *testing.T) {
	withEntries(t, 4).Script(`
		XADD s 4-1 a 1 b ""
		XDEL s 2 9 -> :1
		XDEL s 1 x -> -ERR Invalid stream ID specified as stream command argument
		XRANGE s - 3 -> [["1-0" ["f" "v"]] ["3-0" ["f" "v"]]]
		XRANGE s (4 4 -> [["4-1" ["a" "1" "b" ""]]]
		XREVRANGE s (4-1 - COUNT 2 -> [["4-0" ["f" "v"]] ["3-0" ["f" "v"]]]
		XRANGE s - + COUNT 0 -> nil
		XRANGE s - (0-0 -> -ERR invalid end ID for the interval
		XRANGE none - + -> []
		XREAD COUNT 1 STREAMS none s 0 1 -> [["s" [["3-0" ["f" "v"]]]]]
		XREAD STREAMS s $ -> nil
		XDEL s 4-1
		HELLO 3
		XREAD STREAMS s + -> %["s" [["4-0" ["f" "v"]]]]`)
}

func TestTrimmingIsJournaledExactly(t *testing.T) {
	s := withEntries(t, 10)
	s.Script(`
		XTRIM s MAXLEN ~ 9 -> :0
		XTRIM s MAXLEN ~ 0 LIMIT 3 -> :2
		XTRIM s MINID ~ 6 -> :2
		XTRIM s MINID 6 -> :1
		XADD s MAXLEN ~ 4 10-* f v -> "10-1"
		XADD s MAXLEN 1 11 f v -> "11-0"
		XTRIM s MINID ~ 12 -> :1
		XTRIM s MAXLEN 1 LIMIT 1 -> -ERR syntax error, LIMIT cannot be used without the special ~ option
		EXISTS s -> :1`)
	s.WantEffects("XTRIM s MAXLEN = 8", "XTRIM s MINID = 5-0", "XTRIM s MINID 6", "XADD s MAXLEN = 5 10-1 f v",
		"XADD s MAXLEN 1 11 f v", "XTRIM s MINID = 18446744073709551615-18446744073709551615")
}

func TestGroupsShareOutEntries(t *testing.T) {
	withEntries(t, 4).Script(`
		XGROUP CREATE s g 0 -> +OK
		XGROUP CREATE s g 0 -> -BUSYGROUP Consumer Group name already exists
		XREADGROUP GROUP g a COUNT 2 STREAMS s > -> [["s" [["1-0" ["f" "v"]] ["2-0" ["f" "v"]]]]]
		XREADGROUP GROUP g b COUNT 1 STREAMS s > -> [["s" [["3-0" ["f" "v"]]]]]
		XINFO GROUPS s -> [["name" "g" "consumers" :2 "pending" :3 "last-delivered-id" "3-0" "entries-read" :3 "lag" :1]]
		XREADGROUP GROUP g b NOACK STREAMS s > -> [["s" [["4-0" ["f" "v"]]]]]
		XREADGROUP GROUP g b STREAMS s > -> nil
		XPENDING s g -> [:3 "1-0" "3-0" [["a" "2"] ["b" "1"]]]
		XPENDING s g IDLE 9999999 - + 9 -> []

		# A consumer's history still lists what was deleted.
		XDEL s 1
		XREADGROUP GROUP g a STREAMS s 0 -> [["s" [["1-0" nil] ["2-0" ["f" "v"]]]]]
		XACK s g 1 4 -> :1
		XGROUP DELCONSUMER s g a -> :1
		XPENDING s g -> [:1 "3-0" "3-0" [["b" "1"]]]
		XGROUP DESTROY s g -> :1
		XPENDING s g -> -NOGROUP No such key 's' or consumer group 'g'`)
}

func TestLagIsUnknownAcrossAGap(t *testing.T) {
	withEntries(t, 3).Script(`
		XGROUP CREATE s g 0
		XINFO GROUPS s -> [["name" "g" "consumers" :0 "pending" :0 "last-delivered-id" "0-0" "entries-read" nil "lag" :3]]
		XDEL s 2
		XREADGROUP GROUP g a COUNT 1 NOACK STREAMS s >
		XINFO GROUPS s -> [["name" "g" "consumers" :1 "pending" :0 "last-delivered-id" "1-0" "entries-read" nil "lag" nil]]
		XREADGROUP GROUP g a NOACK STREAMS s >
		XINFO GROUPS s -> [["name" "g" "consumers" :1 "pending" :0 "last-delivered-id" "3-0" "entries-read" :3 "lag" :0]]`)
}

func TestClaiming(t *testing.T) {
	withEntries(t, 13).Script(`
		XGROUP CREATE s g 0
		XREADGROUP GROUP g a COUNT 12 STREAMS s >
		XCLAIM s g b 9999999 1 -> []
		XCLAIM s g b 0 1 13 -> [["1-0" ["f" "v"]]]
		XCLAIM s g b 0 12 13 TIME 1000 FORCE JUSTID -> ["12-0" "13-0"]
		XCLAIM s g b 0 1 SOON -> -ERR Unrecognized XCLAIM option 'SOON'

		# XAUTOCLAIM looks at ten entries for each that it may take, and says where to go on.
		XAUTOCLAIM s g c 9999999 - COUNT 1 -> ["11-0" [] []]
		XDEL s 11
		XAUTOCLAIM s g c 9999999 11 COUNT 2 -> ["13-0" [["12-0" ["f" "v"]]] ["11-0"]]
		XAUTOCLAIM s g c 9999999 13 JUSTID -> ["0-0" ["13-0"] []]
		XPENDING s g -> [:12 "1-0" "13-0" [["a" "9"] ["b" "1"] ["c" "2"]]]`)
}

func TestXReadWaitsForWhatComesAfterItsStart(t *testing.T) {
	s := withEntries(t, 1)
	s.Script("XREAD BLOCK 1 STREAMS s $ -> nil")
	next, later := block(s, "XREAD BLOCK 0 STREAMS none s 0 $"), block(s, "XREAD BLOCK 0 STREAMS s 2")
	s.Script("XADD s 2 a b\nDEL s\nXADD s 3 c d")
	wantReply(t, next, `[["s" [["2-0" ["a" "b"]]]]]`)
	wantReply(t, later, `[["s" [["3-0" ["c" "d"]]]]]`)
}

func TestBlockedConsumersTakeTurns(t *testing.T) {
	s := withEntries(t, 0)
	s.Script("XGROUP CREATE s g $ MKSTREAM")
	a, b := block(s, "XREADGROUP GROUP g a BLOCK 0 STREAMS s >"), block(s, "XREADGROUP GROUP g b BLOCK 0 STREAMS s >")
	s.Script("XADD s 1 f v\nXADD s 2 f v")
	wantReply(t, a, `[["s" [["1-0" ["f" "v"]]]]]`)
	wantReply(t, b, `[["s" [["2-0" ["f" "v"]]]]]`)
}

func TestBlockedConsumerLearnsThatItsGroupIsGone(t *testing.T) {
	const noGroup = "-NOGROUP No such key 's' or consumer group 'g' in XREADGROUP with GROUP option"
	s := withEntries(t, 0)
	for cause, want := range map[string]string{
		"XGROUP DESTROY s g": noGroup,
		"DEL s":              noGroup,
		"PEXPIRE s 1":        noGroup,
		"RENAME s other":     noGroup,
		"FLUSHALL":           noGroup,
		"SWAPDB 0 1":         noGroup,
		"SET s v":            "-WRONGTYPE Operation against a key holding the wrong kind of value",
	} {
		s.Script("FLUSHALL\nXGROUP CREATE s g $ MKSTREAM")
		conn := block(s, "XREADGROUP GROUP g a BLOCK 0 STREAMS s >")
		s.Script(cause)
		wantReply(t, conn, want)
	}
}

func TestCountersStopAtTheirHighest(t *testing.T) {
	s := commandtest.Start(t, "--enable-debug-command", "yes")
	s.Script(strings.ReplaceAll(`XADD s 1 f v
		XSETID s 1 ENTRIESADDED MOST
		XGROUP CREATE s g 1 ENTRIESREAD MOST
		XADD s 2 f v
		XREADGROUP GROUP g c STREAMS s >
		XCLAIM s g c 0 2 RETRYCOUNT MOST
		XCLAIM s g c 0 2
		XREADGROUP GROUP g c STREAMS s 0
		DEBUG RELOAD
		XINFO GROUPS s -> [["name" "g" "consumers" :1 "pending" :1 "last-delivered-id" "2-0" "entries-read" :MOST "lag" :0]]`,
		"MOST", "9223372036854775807"))
	if got := s.Do("XPENDING", "s", "g", "-", "+", "1").String(); !strings.HasSuffix(got, " :9223372036854775807]]") {
		t.Errorf("pending: %s", got)
	}
}
