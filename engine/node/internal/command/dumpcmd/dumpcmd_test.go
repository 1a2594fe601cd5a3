package dumpcmd_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/rdb"
	"github.com/kithdb/kith/internal/rdb/listpack"
	"github.com/kithdb/kith/internal/testbed"
)

// sealed gives a type and a value the footer that makes them a payload.
func sealed(version rdb.Version, body string) string {
	w := rdb.NewPayload(version)
	w.Fixed([]byte(body))
	return string(w.Payload())
}

// str returns s as RDB stores a string.
func str(s string) string {
	w := rdb.NewPayload(rdb.Redis7)
	w.Length(uint64(len(s)))
	w.Fixed([]byte(s))
	return body(string(w.Payload()))
}

func body(payload string) string { return payload[:len(payload)-10] }

func packed(elements ...string) string {
	lp := listpack.New(nil)
	for _, e := range elements {
		lp = lp.Append(listpack.Text([]byte(e)))
	}
	return str(string(lp))
}

func TestRestoreAnswersAsRedisDoes(t *testing.T) {
	kith, redis := commandtest.Start(t), testbed.Connect(t, testbed.Start(t, testbed.Redis8).Addr())
	words := strings.NewReplacer("HELLO", sealed(10, "\x00\x05hello"), "SHORT", sealed(10, "\x00\x30he"), "NEWER", sealed(13, "\x00\x00"))
	for line := range strings.Lines(`DUMP k
		RESTORE k 0 HELLO
		RESTORE k -1 junk
		RESTORE k 0 HELLO nonsense
		RESTORE k -1 HELLO REPLACE
		RESTORE k x HELLO REPLACE
		RESTORE k 0 junk REPLACE
		RESTORE k 0 NEWER REPLACE
		RESTORE k 0 SHORT REPLACE
		GET k
		RESTORE k 0 HELLO REPLACE IDLETIME
		RESTORE k 0 HELLO REPLACE IDLETIME -1
		RESTORE k 0 HELLO REPLACE FREQ 256
		RESTORE k 0 HELLO REPLACE FREQ x
		RESTORE k 0 HELLO REPLACE FREQ 1 IDLETIME 1
		RESTORE-ASKING k 4102444800000 HELLO absttl replace
		PEXPIRETIME k
		RESTORE k 0 HELLO REPLACE
		PEXPIRETIME k
		RESTORE k 1 HELLO REPLACE ABSTTL
		EXISTS k
		CONFIG SET maxmemory-policy allkeys-lfu lfu-decay-time 0
		RESTORE k 0 HELLO FREQ 77
		OBJECT FREQ k`) {
		args := strings.Fields(line)
		for i := range args {
			args[i] = words.Replace(args[i])
		}
		kith.Want(redis.Do(args...).String(), args...)
	}
}

func TestRestoreTravelsWithAnAbsoluteDeadline(t *testing.T) {
	s, hello := commandtest.Start(t), sealed(10, "\x00\x05hello")
	s.Want("+OK", "RESTORE", "k", "90000", hello, "IDLETIME", "5000")
	if idle := s.Do("OBJECT", "IDLETIME", "k").Int; idle < 5000 || idle > 5100 {
		t.Errorf("idle for %d seconds", idle)
	}
	s.WantEffects(fmt.Sprintf("RESTORE k %d %s IDLETIME 5000 ABSTTL", s.Do("PEXPIRETIME", "k").Int, hello))
	s.Want("-ERR invalid expire time in 'restore' command", "RESTORE", "k", "9223372036854775807", hello, "REPLACE")
	s.Want("+OK", "RESTORE", "k", "1", hello, "REPLACE", "ABSTTL")
	s.Want("+OK", "RESTORE", "k", "1", hello, "ABSTTL")
	s.WantEffects("DEL k")
}

func TestRestoredValuesObeyOurLimits(t *testing.T) {
	from := commandtest.Start(t)
	to := commandtest.Start(t, "--hash-max-listpack-value", "2", "--set-max-intset-entries", "2", "--set-max-listpack-entries", "2",
		"--zset-max-listpack-entries", "2", "--list-max-listpack-size", "2")
	from.Script("HSET hash f long\nSADD ints 1 2 3\nSADD set a b c\nZADD zset 1 a 2 b 3 c\nRPUSH list a b c")
	for key, encoding := range map[string]string{"hash": "hashtable", "ints": "hashtable", "set": "hashtable", "zset": "skiplist", "list": "quicklist"} {
		to.Want("+OK", "RESTORE", key, "0", from.Do("DUMP", key).Text)
		to.Want(`"`+encoding+`"`, "OBJECT", "ENCODING", key)
	}
	// Digits stored as text are legal, and must be found by a set that holds them as integers.
	from.Want("+OK", "RESTORE", "digits", "0", sealed(11, "\x14"+str("\x0a\x00\x00\x00\x01\x00\x811\x02\xff")))
	from.Script(`SINTER digits ints -> ["1"]`)
}

// From this size on, a table is sized ahead as it is read.
func TestLargeTablesAreRestoredWhole(t *testing.T) {
	const count = 4100
	s := commandtest.Start(t)
	var names, pairs []string
	for i := range count {
		n := strconv.Itoa(i)
		names, pairs = append(names, n), append(pairs, n, n)
	}
	for key, commands := range map[string][2][]string{
		"hash": {append([]string{"HSET", "hash"}, pairs...), append([]string{"HDEL", "hash"}, names...)},
		"set":  {append([]string{"SADD", "set"}, names...), append([]string{"SREM", "set"}, names...)},
		"zset": {append([]string{"ZADD", "zset"}, pairs...), append([]string{"ZREM", "zset"}, names...)},
	} {
		s.Do(commands[0]...)
		s.Want("+OK", "RESTORE", key, "0", s.Do("DUMP", key).Text, "REPLACE")
		if removed := s.Do(commands[1]...).Int; removed != count {
			t.Errorf("the %s had %d of its elements", key, removed)
		}
	}
	s.Script("DBSIZE -> :0")
}
