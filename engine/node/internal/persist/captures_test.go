package persist_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
)

// startOn serves a copy of a file that a real server wrote.
func startOn(t *testing.T, capture string) *commandtest.Server {
	t.Helper()
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "dump.rdb"), read(t, capture), 0o600))
	s := commandtest.Start(t, "--dir", dir, "--enable-debug-command", "yes")
	s.AwaitInfo("loading", "0")
	return s
}

var captured = map[string]string{
	"dump.rdb": `DBSIZE -> :26
		MGET str:int8 str:int16 str:int32 str:int64 str:short str:empty -> ["12" "-1234" "123456789" "9007199254740993" "hello" ""]
		GET str:lzf -> "` + strings.Repeat("abc", 100) + `"
		BITCOUNT str:binary -> :1024
		PEXPIRETIME str:ttl -> :4102444800000
		LRANGE list:small 0 6 -> ["a" "1" "-100" "5000" "100000" "1000000000" "1000000000000"]
		LPOS list:big item-499 -> :499
		LRANGE list:plain 0 -1 -> ["a" "` + strings.Repeat("p", 9000) + `" "b"]
		SMEMBERS set:int16 -> ["1" "2" "3"]
		SMEMBERS set:int32 -> ["1" "100000"]
		SMEMBERS set:int64 -> ["-1" "10000000000"]
		SORT set:small ALPHA -> ["a" "b" "c"]
		OBJECT ENCODING set:small -> "listpack"
		SCARD set:big -> :200
		HGETALL hash:small -> ["f1" "v1" "f2" "2"]
		PEXPIRETIME hash:small -> :4102444800000
		HSTRLEN hash:big long -> :100
		ZRANGE zset:small 0 -1 WITHSCORES -> ["c" "-inf" "a" "1" "b" "2.5"]
		ZRANGE zset:big 199 -1 WITHSCORES -> ["m199" "199.5" "top" "inf"]
		ZSCORE geo Palermo -> "3479099956230698"
		PFCOUNT hll:sparse -> :3
		PFCOUNT hll:dense -> :4968
		XRANGE stream - + -> [["1-1" ["f" "a"]] ["2-0" ["g" "c" "h" "d"]] ["3-0" ["f" "e"]]]
		XPENDING stream g1 -> [:1 "2-0" "2-0" [["alice" "1"]]]
		XGROUP CREATECONSUMER stream g1 bob -> :0
		XGROUP CREATECONSUMER stream:empty g1 bob -> :1
		XGROUP DELCONSUMER stream:empty g1 bob`,
	"dump-cluster.rdb": `MGET foo b -> ["bar" "1"]
		PEXPIRETIME b -> :4102444800000`,
	"dump-field-ttl.rdb": `HMGET hash:ttl-small f1 f2 -> ["v1" "v2"]
		HPEXPIRETIME hash:ttl-small FIELDS 2 f1 f2 -> [:4102444800000 :-1]
		HPEXPIRETIME hash:ttl-big FIELDS 3 f1 f2 f3 -> [:4102444800000 :-1 :4102444805000]`,
}

func TestPeersFilesLoadAndSurviveAReload(t *testing.T) {
	captures, _ := filepath.Glob("testdata/*/*.rdb")
	if len(captures) != 10 {
		t.Fatalf("found %q", captures)
	}
	for _, capture := range captures {
		t.Run(capture, func(t *testing.T) {
			s, script := startOn(t, capture), captured[filepath.Base(capture)]
			if got := s.Info("rdb_changes_since_last_save"); got != "0" {
				t.Errorf("%s changes after loading", got)
			}
			s.Script(script + "\nDEBUG RELOAD\n" + script + "\nCONFIG SET rdb-field-expiry-format valkey\nDEBUG RELOAD\n" + script)
			if filepath.Base(capture) == "dump.rdb" {
				s.Script("FUNCTION DELETE lib1")
			}
		})
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return content
}
