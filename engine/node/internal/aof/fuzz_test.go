package aof_test

import (
	"regexp"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/aof"
	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
)

var (
	// A script may run for ever.
	runsScript = regexp.MustCompile(`(?i)eval|fcall`)
	// These depend on the clock or on chance, which is why no server logs them as they are.
	unrepeatable = regexp.MustCompile(`(?i)\n(spop|sort|restore\S*|x\w*claim|h?p?expire|p?setex|ex|px|\*)\r`)
)

// A file that loads is cut after its last whole command or transaction. What is left gives the same
// data, in whatever pieces it is read, and that data survives being saved.
func FuzzReplay(f *testing.F) {
	for _, commands := range []string{
		"SET a 1 PXAT 4102444800000; INCRBYFLOAT a 1.5; APPEND a x; SETRANGE a 9 y; SELECT 1; SETBIT b 70 1; BITFIELD b INCRBY i9 3 7; SWAPDB 0 1",
		"MULTI; RPUSH l a b 3 d e; LINSERT l AFTER b c; LMOVE l m LEFT RIGHT; LTRIM l 1 -2; EXEC; RENAME m n; COPY n o DB 1",
		"SADD s 1 2 3; SADD t 2 x; SUNIONSTORE u s t; ZADD z 1 a -inf b; ZUNIONSTORE y 2 z s WEIGHTS 2 0; GEOADD g 1 2 p; PFADD p a; PFMERGE q p",
		"HSET h f v g 1; HPEXPIREAT h 4102444800000 FIELDS 1 f; HINCRBY h g 2; HDEL h g; PEXPIREAT h 1; PERSIST h",
		"XADD x 1-1 f v; XADD x 2-1 g w; XGROUP CREATE x g 0 ENTRIESREAD 0; XREADGROUP GROUP g c STREAMS x >; XDEL x 2-1; " +
			"XSETID x 3-0 ENTRIESADDED 9 MAXDELETEDID 2-1; XADD x MAXLEN 2 4-0 f v; XACK x g 1-1",
	} {
		f.Add(commands, "#TS:1\r\n"+encode("MULTI; DEL a"))
		f.Add(commands, encode("SET k v")+"*2\r\n$3\r\nDE")
	}
	borrow := commandtest.Share(f, "--databases", "2", "--proto-max-bulk-len", "1mb", "--enable-debug-command", "yes")
	f.Fuzz(func(t *testing.T, commands, tail string) {
		file := encode(commands) + tail
		if runsScript.MatchString(file) {
			return
		}
		s := borrow(t)
		s.Server.SetActiveExpiry(false) // As while a node loads.
		whole, err := aof.Replay(t.Context(), s.Server, strings.NewReader(file))
		if want := wholeUnits(file); err == nil && whole != int64(want) {
			t.Fatalf("%q is cut at %d, not %d", file, whole, want)
		}
		if err != nil || unrepeatable.MatchString(file) {
			return
		}

		want := s.Contents()
		s.Clear()
		again, err := aof.Replay(t.Context(), s.Server, iotest.OneByteReader(strings.NewReader(file[:whole])))
		if got := s.Contents(); err != nil || again != whole || got != want {
			t.Fatalf("%q is cut again at %d, %v\n got: %.2000s\nwant: %.2000s", file[:whole], again, err, got, want)
		}
		s.WantUnchangedBy("DEBUG", "RELOAD")
	})
}

// wholeUnits is a plain model of where a file ends: after the last annotation or canonical request
// that leaves no transaction open.
func wholeUnits(file string) (whole int) {
	inMulti := false
	for at := 0; at < len(file); {
		unit := file[at : at+strings.IndexByte(file[at:], '\n')+1]
		if file[at] != '#' {
			request, _, _ := new(resp.Parser).Parse(nil, []byte(file[at:]))
			if len(request) == 0 {
				break
			}
			unit = string(resp.AppendRequest(nil, request...))
			name := strings.ToLower(string(request[0]))
			inMulti = name == "multi" || inMulti && name != "exec"
		}
		if unit == "" || !strings.HasPrefix(file[at:], unit) {
			break
		}
		if at += len(unit); !inMulti {
			whole = at
		}
	}
	return whole
}
