package interop

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/kithdb/kith/internal/contents"
	"github.com/kithdb/kith/internal/testbed"
)

const farDeadline = "4102444800000"

// everyType returns commands that make each type, both small enough to be packed and far too large.
func everyType(fieldDeadlines bool) (commands [][]string) {
	add := func(format string, args ...any) {
		commands = append(commands, strings.Fields(fmt.Sprintf(format, args...)))
	}
	for _, n := range []int{4, 600} {
		for i := range n {
			add("RPUSH list:%d item-%d %d", n, i, i*i*i*i-100)
			add("SADD set:%d member-%d", n, i)
			add("SADD integers:%d %d", n, i<<(10*(i%5)))
			add("HSET hash:%d field-%d %d", n, i, i)
			add("ZADD zset:%d %g member-%d", n, float64(i-2)/4, i)
			add("XADD stream:%d %d-%d f%d v%d", n, 1+i/3, i%3, i%2, i)
			if add("HSET timed:%d field-%d v", n, i); fieldDeadlines && i%2 == 0 {
				add("HPEXPIREAT timed:%d %d FIELDS 1 field-%d", n, 4102444800000-i, i)
			}
		}
		add("ZADD zset:%d inf top -inf bottom", n)
		add("XGROUP CREATE stream:%d readers 0", n)
		add("XGROUP CREATE stream:%d idle 0 ENTRIESREAD 0", n)
		add("XREADGROUP GROUP readers alice COUNT 2 STREAMS stream:%d >", n)
		add("XREADGROUP GROUP readers bob COUNT %d STREAMS stream:%d >", n/3, n)
		add("XDEL stream:%d 1-1", n)
		add("SET string:%d %s PXAT %s", n, strings.Repeat("compressible", n*10), farDeadline)
		add("PEXPIREAT hash:%d %s", n, farDeadline)
	}
	// Redis and Valkey 9 disagree on how a listpack ends an element of this length.
	add("RPUSH list:disputed a %s b", strings.Repeat("x", 16378))
	add("XADD stream:disputed 1-1 f %s g last", strings.Repeat("x", 16378))
	add("HSET hash:disputed f %s", strings.Repeat("x", 16378))
	add("RPUSH list:huge a %s b", strings.Repeat("y", 70_000))
	add("XGROUP CREATE stream:empty readers $ MKSTREAM")
	add("MSET int8 -7 int16 300 int32 70000 int64 9007199254740993 padded 007")
	add("SELECT 5")
	add("SET elsewhere v")
	return append(commands, []string{"SET", "", ""}, []string{"SET", "\x00\r\n\xff", "\xff\x00"})
}

func startWithEveryType(t *testing.T, product testbed.Product, fieldDeadlines bool, args ...string) *server {
	t.Helper()
	s := testbed.Start(t, product, args...)
	replies, err := testbed.Connect(t, s.Addr()).Client.Pipeline(everyType(fieldDeadlines)...)
	must(t, err)
	for _, reply := range replies {
		if reply.IsError() {
			t.Fatalf("%s: %s", s, reply.Text)
		}
	}
	return s
}

// startFromSave starts a server on the file that another saves.
func startFromSave(t *testing.T, product testbed.Product, source *server) *server {
	t.Helper()
	do(t, source, "SAVE")
	file, err := os.ReadFile(dumpFile(source))
	must(t, err)
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "dump.rdb"), file, 0o600))
	return testbed.StartWith(t, testbed.Options{Product: product, Dir: dir})
}

func dumpFile(s *server) string { return filepath.Join(s.Dir, "dump.rdb") }

// wantSameValues compares two servers of one product. Only in streams may times differ, since each
// server read its own clock.
func wantSameValues(t *testing.T, got, want *server) {
	t.Helper()
	left, err := contents.Dump(got.Addr())
	must(t, err)
	right, err := contents.Dump(want.Addr())
	must(t, err)
	exact := slices.DeleteFunc(contents.Diff(left, right, 0), func(d contents.Difference) bool { return strings.HasPrefix(d.Key, "stream:") })
	for _, d := range append(exact, contents.Diff(left, right, time.Hour)...) {
		at := 0
		for at < min(len(d.Left), len(d.Right)) && d.Left[at] == d.Right[at] {
			at++
		}
		at = max(at-60, 0)
		t.Errorf("%s, %+v:\n got %.200s\nwant %.200s", got, d.Place, d.Left[at:], d.Right[at:])
	}
}

// carryValues replaces database 0 of to with that of from, by DUMP and RESTORE.
func carryValues(t *testing.T, from, to *server) {
	t.Helper()
	source, target := testbed.Connect(t, from.Addr()), testbed.Connect(t, to.Addr())
	target.Want("+OK", "FLUSHDB")
	for _, key := range source.Do("KEYS", "*").Elems {
		deadline := strconv.FormatInt(max(source.Do("PEXPIRETIME", key.Text).Int, 0), 10)
		target.Want("+OK", "RESTORE", key.Text, deadline, source.Do("DUMP", key.Text).Text, "ABSTTL")
	}
}

func TestFilesAndPayloadsGoBothWays(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		format, fieldDeadlines := "redis", peer == testbed.Redis8 || peer == testbed.Valkey9
		if peer == testbed.Valkey9 {
			format = "valkey"
		}
		theirs := startWithEveryType(t, peer, fieldDeadlines)
		ours := startWithEveryType(t, testbed.Kith, fieldDeadlines, "--rdb-field-expiry-format", format)
		theirConn, ourConn := testbed.Connect(t, theirs.Addr()), testbed.Connect(t, ours.Addr())
		theirConn.Want(`"lib"`, "FUNCTION", "LOAD", "#!lua name=lib\nredis.register_function('one', function() return 1 end)")
		ourConn.Want("+OK", "FUNCTION", "RESTORE", theirConn.Do("FUNCTION", "DUMP").Text)

		kithOnTheirs := startFromSave(t, testbed.Kith, theirs)
		wantSameValues(t, kithOnTheirs, ours)
		do(t, kithOnTheirs, "FUNCTION DELETE lib")
		carryValues(t, theirs, kithOnTheirs)
		wantSameValues(t, kithOnTheirs, ours)

		peerOnOurs := startFromSave(t, peer, ours)
		testbed.Run(t, peer, "check-rdb", dumpFile(ours))
		wantSameValues(t, peerOnOurs, theirs)
		c := testbed.Connect(t, peerOnOurs.Addr())
		c.Want(":1", "FCALL", "one", "0")
		c.Want("+OK", "FUNCTION", "RESTORE", ourConn.Do("FUNCTION", "DUMP").Text, "FLUSH")
		if peer != testbed.Valkey9 { // It has no such setting, and always checks.
			c.Want("+OK", "CONFIG", "SET", "sanitize-dump-payload", "yes")
		}
		carryValues(t, ours, peerOnOurs)
		wantSameValues(t, peerOnOurs, theirs)
	})
}

// Each side must get its own form of the disputed element, whichever side it came from, and whether
// or not anything else calls for Valkey 9's format.
func TestAStreamCrossesBetweenRedisAndValkey9ThroughKith(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("x", 16378)
	s := testbed.Start(t, testbed.Redis7)
	testbed.Connect(t, s.Addr()).Want(`"1-1"`, "XADD", "s", "1-1", "f", long, "g", "last")
	for _, leg := range []struct {
		format string
		peer   testbed.Product
	}{{"valkey", testbed.Valkey9}, {"redis", testbed.Redis7}} {
		kith := startFromSave(t, testbed.Kith, s)
		do(t, kith, "CONFIG SET rdb-field-expiry-format %s", leg.format)
		s = startFromSave(t, leg.peer, kith)
		testbed.Connect(t, s.Addr()).Want(`[["1-1" ["f" "`+long+`" "g" "last"]]]`, "XREVRANGE", "s", "+", "-")
	}
}

// Redis takes field deadlines up to 2⁴⁶-1 ms from a client, and up to 2⁴⁸-1 from a file.
func TestRedisLoadsFieldDeadlinesThatItsClientsCannotSet(t *testing.T) {
	t.Parallel()
	kith := testbed.Start(t, testbed.Kith)
	c := testbed.Connect(t, kith.Addr())
	values := map[string]string{"packed": "v", "table": strings.Repeat("v", 100), "lent": strings.Repeat("v", 10_000)}
	for key, value := range values {
		c.Want(":2", "HSET", key, "near", value, "far", value)
		c.Want("[:1]", "HPEXPIREAT", key, strconv.Itoa(1<<46), "FIELDS", "1", "near")
		c.Want("[:1]", "HPEXPIREAT", key, strconv.Itoa(1<<60), "FIELDS", "1", "far")
	}
	c = testbed.Connect(t, startFromSave(t, testbed.Redis8, kith).Addr())
	testbed.Run(t, testbed.Redis8, "check-rdb", dumpFile(kith))
	for key := range values {
		c.Want(fmt.Sprintf("[:%d :%d]", 1<<46, 1<<48-1), "HPEXPIRETIME", key, "FIELDS", "2", "near", "far")
	}
}
