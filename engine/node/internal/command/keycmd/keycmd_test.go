package keycmd_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
)

func TestPresence(t *testing.T) {
	commandtest.Start(t).Script(`
		MSET a 1 b 2
		SADD s x
		EXISTS a a missing -> :2
		TOUCH a s missing -> :2
		TYPE s -> +set
		TYPE missing -> +none
		DEL a a missing -> :1
		UNLINK s -> :1
		DBSIZE -> :1
		RANDOMKEY -> "b"
		FLUSHDB ASYNC -> +OK
		RANDOMKEY -> nil
		FLUSHALL SYNC ASYNC -> -ERR syntax error
	`)
}

func TestDeadlines(t *testing.T) {
	commandtest.Start(t).Script(`
		TTL k -> :-2
		EXPIRE k 100 -> :0
		SET k v
		PTTL k -> :-1
		EXPIREAT k 5000000000 XX -> :0
		EXPIREAT k 5000000000 GT -> :0
		EXPIREAT k 5000000000 LT -> :1
		EXPIREAT k 6000000000 NX -> :0
		EXPIREAT k 5000000000 GT -> :0
		PEXPIREAT k 5000000000500 XX GT -> :1
		EXPIRETIME k -> :5000000001
		PEXPIREAT k 9223372036854775807 -> :1
		EXPIRETIME k -> :9223372036854776
		PEXPIRE k 9223372036854775807 -> -ERR invalid expire time in 'pexpire' command
		EXPIRE k x SOON -> -ERR Unsupported option SOON
		EXPIRE k 1 GT LT -> -ERR GT and LT options at the same time are not compatible
		PERSIST k -> :1
		PERSIST k -> :0
		MULTI
		EXPIRE k 100
		PTTL k
		EXEC -> [:1 :100000]
		PEXPIREAT k 0 -> :1
		EXISTS k -> :0
	`)
}

func TestDeadlinesReachTheJournalAsDates(t *testing.T) {
	s := commandtest.Start(t)
	s.Script("SET k v\nEXPIRE k 100\nEXPIRE k 100 NX")
	deadline := s.Do("PEXPIRETIME", "k").Int
	s.Script("EXPIRE k -1")
	s.WantEffects("SET k v", fmt.Sprint("PEXPIREAT k ", deadline), "DEL k")
}

func TestMovingKeepsValueAndDeadline(t *testing.T) {
	commandtest.Start(t, "--set-max-listpack-entries", "1").Script(`
		SADD a x y
		EXPIREAT a 5000000000
		SET b old
		RENAME missing b -> -ERR no such key
		RENAMENX a b -> :0
		RENAME a a -> +OK
		RENAME a b -> +OK
		COPY b b -> -ERR source and destination objects are the same
		COPY b b DB 16 -> -ERR DB index is out of range
		COPY b a -> :1
		COPY b a -> :0
		SREM b x -> :1
		COPY b b DB 1 -> :1
		MOVE b 1 -> :0
		MOVE a 1 -> :1
		KEYS * -> ["b"]
		SWAPDB 0 x -> -ERR invalid second DB index
		SWAPDB 0 1 -> +OK
		SCARD a -> :2
		EXPIRETIME a -> :5000000000
		COPY b a REPLACE -> :1
		SMEMBERS a -> ["y"]
	`)
}

func TestEvents(t *testing.T) {
	s := commandtest.Start(t, "--notify-keyspace-events", "Egn")
	s.Script("MSET a 1 b 2")
	listener := s.Connect()
	listener.Do("PSUBSCRIBE", "*")
	s.Script("RENAME a b\nCOPY b a\nMOVE a 1\nEXPIRE b 100\nPERSIST b\nDEL b")
	for want := range strings.SplitSeq("new b,rename_from a,rename_to b,new a,copy_to a,"+
		"new a,move_from a,move_to a,expire b,persist b,del b", ",") {
		message := listener.Receive().Elems
		if _, event, _ := strings.Cut(message[2].Text, ":"); event+" "+message[3].Text != want {
			t.Fatalf("got %s, want %s", message, want)
		}
	}
}

func TestScanFindsWhatStaysWhileOthersComeAndGo(t *testing.T) {
	s := commandtest.Start(t)
	unseen := map[string]bool{}
	for i := range 300 {
		key := fmt.Sprintf("{%d}stays%d", i%3, i)
		s.Do("SET", key, "v")
		unseen[key] = true
	}
	var passing []string
	for i := range 1000 {
		passing = append(passing, fmt.Sprintf("{%d}passes%d", i%3, i))
	}
	for cursor, call := "0", 0; call == 0 || cursor != "0"; call++ {
		s.Do(slices.Concat([]string{[]string{"MSET", "DEL"}[call%2]}, passing)...)
		page := s.Do("SCAN", cursor, "MATCH", "*stays*", "COUNT", "25", "TYPE", "STRING").Elems
		for _, key := range page[1].Elems {
			if delete(unseen, key.Text); !strings.Contains(key.Text, "stays") {
				t.Errorf("%s does not match", key)
			}
		}
		cursor = page[0].Text
	}
	if len(unseen) > 0 {
		t.Errorf("never returned: %v", unseen)
	}
}

func TestPatternsAndFilters(t *testing.T) {
	commandtest.Start(t).Script(`
		SET "" v
		KEYS * -> [""]
		KEYS ** -> []
		SADD s x
		SCAN 0 TYPE set -> ["0" ["s"]]
		SCAN 0 TYPE junk -> ["0" []]
		SCAN 18446744073709551615 -> ["0" []]
		SCAN -1 -> -ERR invalid cursor
		SCAN 0 COUNT 0 -> -ERR syntax error
		SCAN 0 NOVALUES -> -ERR NOVALUES option can only be used in HSCAN
	`)
}

func TestObject(t *testing.T) {
	s := commandtest.Start(t, "--zset-max-listpack-entries", "1")
	s.Script(`
		MSET n 12 short 012 long ` + strings.Repeat("x", 45) + `
		OBJECT ENCODING n -> "int"
		OBJECT ENCODING short -> "embstr"
		OBJECT ENCODING long -> "raw"
		APPEND n 3
		OBJECT ENCODING n -> "raw"
		ZADD z 1 a
		OBJECT ENCODING z -> "listpack"
		ZADD z 2 b
		OBJECT ENCODING z -> "skiplist"
		OBJECT REFCOUNT z -> :1
		OBJECT FREQ missing -> nil
		MEMORY USAGE missing -> nil
		MEMORY USAGE z SAMPLES -1 -> -ERR syntax error
		CONFIG SET maxmemory-policy allkeys-lfu lfu-log-factor 0 lfu-decay-time 0
		SET hot v
		TOUCH hot hot
		EXISTS hot
		OBJECT FREQ hot -> :7
	`)
	if reply := s.Do("OBJECT", "IDLETIME", "hot"); !strings.Contains(reply.Text, "idle time not tracked") {
		t.Errorf("OBJECT IDLETIME under LFU: %s", reply)
	}
	s.Do("SETRANGE", "big", strconv.Itoa(100_000), "x")
	if usage := s.Do("MEMORY", "USAGE", "big", "SAMPLES", "0").Int; usage < 100_000 || usage > 150_000 {
		t.Errorf("100 kB uses %d bytes", usage)
	}
}
