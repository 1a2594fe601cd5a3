package contents_test

import (
	"strings"
	"testing"
	"time"

	"github.com/kithdb/kith/internal/contents"
	"github.com/kithdb/kith/internal/testbed"
)

func TestEveryAspectIsCompared(t *testing.T) {
	server := testbed.Start(t, testbed.Redis8)
	conn := testbed.Connect(t, server.Addr())
	after := func(script string) contents.Snapshot {
		for line := range strings.SplitSeq("FLUSHALL ; SELECT 0 ; "+script, " ; ") {
			if reply := conn.Do(strings.Fields(line)...); reply.IsError() {
				t.Fatalf("%s: %s", line, reply)
			}
		}
		snapshot, err := contents.Dump(server.Addr())
		if err != nil {
			t.Fatal(err)
		}
		return snapshot
	}

	const group = "XADD k 1-0 a 1 ; XGROUP CREATE k g 0 ; XREADGROUP GROUP g c STREAMS k >"
	for _, c := range []struct {
		left, right string
		want        contents.Aspect // none if they are to be equal
	}{
		{"SADD k a b", "SADD k b a", ""},
		{"HSET k a 1 b 2", "HSET k b 2 a 1", ""},
		{"SET k v EX 90000", "SET k v EX 90001", ""},
		{group, group, ""},
		{"SET k v", "PING", contents.Type},
		{"SELECT 15 ; SET k v", "SELECT 15 ; RPUSH k v", contents.Type},
		{"SET k v", "SET k w", contents.Value},
		{"RPUSH k a b", "RPUSH k b a", contents.Value},
		{"HSET k a 1 b 2", "HSET k a 2 b 1", contents.Value},
		{"ZADD k 1 a", "ZADD k 2 a", contents.Value},
		{group, group + " ; XACK k g 1-0", contents.Value},
		{group, group + " ; XCLAIM k g c 0 1-0 IDLE 90000000 JUSTID", contents.Value},
		{"SET k ab", "SET k a ; APPEND k b", contents.Encoding},
		{"SET k v", "SET k v EX 90000", contents.Deadline},
		{"HSET k a 1 b 2 ; HEXPIRE k 90000 FIELDS 1 a", "HSET k a 1 b 2 ; HEXPIRE k 90000 FIELDS 1 b", contents.FieldDeadlines},
	} {
		differences := contents.Diff(after(c.left), after(c.right), time.Hour)
		var got contents.Aspect
		for _, d := range differences {
			got += d.Aspect
		}
		if got != c.want {
			t.Errorf("%s against %s: got %+v, want a difference in %q", c.left, c.right, differences, c.want)
		}
	}
}
