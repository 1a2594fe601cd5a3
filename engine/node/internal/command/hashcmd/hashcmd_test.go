package hashcmd_test

import (
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
)

// inEachEncoding runs a test on packed hashes, and again on tables.
func inEachEncoding(t *testing.T, test func(t *testing.T, s *commandtest.Server)) {
	t.Helper()
	for name, entries := range map[string]string{"packed": "128", "table": "0"} {
		t.Run(name, func(t *testing.T) { test(t, commandtest.Start(t, "--hash-max-listpack-entries", entries)) })
	}
}

func TestReadsAndWrites(t *testing.T) {
	inEachEncoding(t, func(_ *testing.T, s *commandtest.Server) {
		s.Script(`
			HSET h a 1 b two a 007 -> :2
			HMSET h "" "" -> +OK
			HSETNX h a x -> :0
			HSETNX h c -12 -> :1
			HMGET h a b "" c z -> ["007" "two" "" "-12" nil]
			HLEN h -> :4
			HSTRLEN h c -> :3
			HSTRLEN h z -> :0
			HEXISTS h "" -> :1
			HDEL h a a "" z -> :2
			HGETDEL h FIELDS 3 b b z -> ["two" nil nil]
			HGETALL h -> ["c" "-12"]
			HKEYS h -> ["c"]
			HVALS h -> ["-12"]
			HDEL h c -> :1
			HGET h c -> nil
			HGETALL h -> []
			EXISTS h -> :0
		`)
	})
}

func TestCounters(t *testing.T) {
	inEachEncoding(t, func(_ *testing.T, s *commandtest.Server) {
		s.Script(`
			HINCRBY h n 127 -> :127
			HINCRBY h n 1 -> :128
			HINCRBY h n 9223372036854775807 -> -ERR increment or decrement would overflow
			HINCRBYFLOAT h n 0.1 -> "128.10000000000000001"
			HINCRBY h n 1 -> -ERR hash value is not an integer
			HSET h text x
			HINCRBYFLOAT h text 1 -> -ERR hash value is not a float
			HINCRBYFLOAT fresh n inf -> -ERR value is NaN or Infinity
			HINCRBY fresh n x -> -ERR value is not an integer or out of range
			EXISTS fresh -> :0
		`)
	})
}

func TestBadArgumentsChangeNothing(t *testing.T) {
	s := commandtest.Start(t)
	s.Script("HSET h a 1\nSET s x")
	s.Effects()
	s.Script(`
		HSET h a 2 b -> -ERR wrong number of arguments for 'hset' command
		HSET s a 1 -> -WRONGTYPE Operation against a key holding the wrong kind of value
		HEXPIRE s x FIELDS 1 a -> -WRONGTYPE Operation against a key holding the wrong kind of value
		HEXPIRE h -1 FIELDS 1 a -> -ERR invalid expire time, must be >= 0
		HEXPIRE h 9223372036854775807 FIELDS 1 a -> -ERR invalid expire time in 'hexpire' command
		HEXPIRE h 0 NX XX FIELDS 1 a -> -ERR Mandatory argument FIELDS is missing or not at the right position
		HGETDEL h FIELDS 0 a -> -ERR Number of fields must be a positive integer
		HGETEX h EX 1 FIELDS -> -ERR wrong number of arguments for 'hgetex' command
		HGETEX h EX 0 PERSIST FIELDS 1 a -> -ERR Mandatory argument FIELDS is missing or not at the right position
		HSETEX h EX 1 KEEPTTL FIELDS 1 a 2 -> -ERR Only one of EX, PX, EXAT, PXAT or KEEPTTL arguments can be specified
		HSETEX h FNX FXX FIELDS 1 a 2 -> -ERR Only one of FXX or FNX arguments can be specified
		HSETEX h FIELDS 2 a 2 -> -ERR wrong number of arguments for 'hsetex' command
		HSETEX h FIELDS 4611686018427387904 a 2 -> -ERR invalid number of fields
		HSETEX h PERSIST FIELDS 1 a 2 -> -ERR unknown argument: PERSIST
		HGETALL h -> ["a" "1"]
	`)
	s.Want("-ERR The `numfields` parameter must match the number of arguments", "HPERSIST", "h", "FIELDS", "2", "a")
	s.WantEffects()
}

func TestEncodings(t *testing.T) {
	commandtest.Start(t, "--hash-max-listpack-entries", "2", "--hash-max-listpack-value", "4").Script(`
		HSET h a 1 b 1234
		OBJECT ENCODING h -> "listpack"
		HEXPIRE h 100 FIELDS 1 missing -> [:-2]
		OBJECT ENCODING h -> "listpackex"
		HINCRBY h b 10000
		OBJECT ENCODING h -> "hashtable"
		HSET overdue a 1
		HSETEX overdue PXAT 1 FIELDS 2 b 2 c 3
		OBJECT ENCODING overdue -> "listpackex"
		HSET repeats a 1 a 2 a 3
		OBJECT ENCODING repeats -> "hashtable"
	`)
}

func TestRandomFields(t *testing.T) {
	inEachEncoding(t, func(_ *testing.T, s *commandtest.Server) {
		s.Script(`
			HRANDFIELD h -> nil
			HRANDFIELD h -9223372036854775807 -> []
			HSET h a 1
			HRANDFIELD h -> "a"
			HRANDFIELD h 0 -> []
			HRANDFIELD h 9223372036854775807 -> ["a"]
			HRANDFIELD h -2 WITHVALUES -> ["a" "1" "a" "1"]
			HRANDFIELD h -9223372036854775807 WITHVALUES -> -ERR value is out of range
			HELLO 3
			HRANDFIELD h 5 WITHVALUES -> [["a" "1"]]
			HGETALL h -> %["a" "1"]
		`)
	})
}

func TestRepliesThatRepeatAValueAreBounded(t *testing.T) {
	const tooLong = "-ERR reply exceeds maximum allowed size (proto-max-bulk-len)"
	s := commandtest.Start(t, "--proto-max-bulk-len", "1mb")
	s.Want(":1", "HSET", "h", "a", strings.Repeat("v", 600<<10))
	s.Script(`
		HRANDFIELD h -9223372036854775807 -> ` + tooLong + `
		HRANDFIELD h -1000 WITHVALUES -> ` + tooLong + `
		HMGET h a a a a -> ` + tooLong + `
		HGETEX h EX 100 FIELDS 4 a a a a -> ` + tooLong + `
		HTTL h FIELDS 1 a -> [:-1]
	`)
}

func TestScan(t *testing.T) {
	s := commandtest.Start(t)
	s.Script(`
		HSCAN small 0 nonsense -> ["0" []]
		HSET small a1 x 12 y a2 z
		HSCAN small 0 COUNT 1 MATCH a* -> ["0" ["a1" "x" "a2" "z"]]
		HSCAN small 0 NOVALUES MATCH 1? -> ["0" ["12"]]
		HSCAN small 0 COUNT 0 -> -ERR syntax error
	`)
	const n = 2000
	request := []string{"HSET", "large"}
	for i := range n {
		request = append(request, strconv.Itoa(i), "v"+strconv.Itoa(i))
	}
	s.Do(request...)
	seen := map[string]bool{}
	for cursor := "0"; ; {
		reply := s.Do("HSCAN", "large", cursor, "COUNT", "100")
		for page := reply.Elems[1].Elems; len(page) > 0; page = page[2:] {
			if seen[page[0].Text] = true; page[1].Text != "v"+page[0].Text {
				t.Fatalf("%s has the value %s", page[0], page[1])
			}
		}
		if cursor = reply.Elems[0].Text; cursor == "0" {
			break
		}
	}
	if len(seen) != n {
		t.Fatalf("saw %d of %d fields", len(seen), n)
	}
}
