package streamcmd_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/testbed"
)

// localFields are those of XINFO STREAM FULL in which a replica differs from its primary.
var localFields = regexp.MustCompile(`"(radix-tree-\w+|seen-time|active-time)" :-?\d+`)

func wholeState(conn *testbed.Conn) string {
	return localFields.ReplaceAllString(conn.Do("XINFO", "STREAM", "s", "FULL", "COUNT", "0").String(), "")
}

// The replicas cut their nodes elsewhere and run later, so nothing may depend on either.
func TestReplayingTheJournalGivesTheSameStream(t *testing.T) {
	primary := withEntries(t, 0)
	primary.Script(`
		XGROUP CREATE s g $ MKSTREAM
		XADD s 1-* f v
		XADD s 1-* f v
		XADD s 2 f v
		XADD s 3 f v
		XADD s 4 f v
		XREADGROUP GROUP g a COUNT 4 STREAMS s >
		XREADGROUP GROUP g quiet NOACK STREAMS s >
		XREADGROUP GROUP g idle STREAMS s >
		XREADGROUP GROUP g a STREAMS s 1-1
		XADD s MAXLEN ~ 3 * f v
		XCLAIM s g b 0 1-0 4 IDLE 5000 FORCE LASTID 5
		XAUTOCLAIM s g c 0 - COUNT 2
		XGROUP CREATE s h $
		XCLAIM s h d 0 9 LASTID 32503680000000`)
	effects, want := primary.Effects(), wholeState(primary.Conn)

	replay := func(t *testing.T, replica *testbed.Conn) {
		for _, effect := range effects {
			if reply := replica.Do(strings.Fields(effect)...); reply.IsError() {
				t.Fatalf("%s: %s", effect, reply)
			}
		}
		if got := wholeState(replica); got != want {
			t.Errorf("after %q\n got: %s\nwant: %s", effects, got, want)
		}
	}
	t.Run("kith", func(t *testing.T) { replay(t, commandtest.Start(t).Conn) })
	t.Run("redis", func(t *testing.T) { replay(t, testbed.Connect(t, testbed.Start(t, testbed.Redis8).Addr())) })
}
