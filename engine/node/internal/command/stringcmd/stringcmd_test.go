package stringcmd_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
)

func TestSetAndGet(t *testing.T) {
	commandtest.Start(t).Script(`
		SET k v XX -> nil
		SET k v NX GET PXAT 4102444800000 -> nil
		SET k w KEEPTTL GET -> "v"
		PEXPIRETIME k -> :4102444800000
		GETSET k x -> "w"
		TTL k -> :-1
		SET k v EX 1 PX 1 -> -ERR syntax error
		SET k v EX 0 -> -ERR invalid expire time in 'set' command
		SETEX k 9223372036854775807 v -> -ERR invalid expire time in 'setex' command
		GETEX k EXAT 1 -> "x"
		MSETNX k 1 j 2 -> :1
		MSETNX i 3 j 3 -> :0
		RPUSH list a
		MGET i j list -> [nil "2" nil]
		SET list v GET -> -WRONGTYPE Operation against a key holding the wrong kind of value
		GETDEL j -> "2"
		EXISTS j -> :0
	`)
}

func TestRangesAndCounters(t *testing.T) {
	commandtest.Start(t, "--proto-max-bulk-len", "1mb").Script(`
		SETRANGE k 2 ab -> :4
		APPEND k cd -> :6
		GETRANGE k 1 -2 -> "\x00abc"
		GETRANGE k -1 -2 -> ""
		SETRANGE k 1048576 x -> -ERR string exceeds maximum allowed size (proto-max-bulk-len)
		SETRANGE k 9223372036854775807 x -> -ERR string exceeds maximum allowed size (proto-max-bulk-len)
		STRLEN k -> :6
		INCRBY n 9223372036854775807 -> :9223372036854775807
		INCR n -> -ERR increment or decrement would overflow
		INCRBYFLOAT f 0.1 -> "0.1"
		INCRBYFLOAT f 0.2 -> "0.3"
		DECR f -> -ERR value is not an integer or out of range
		MSET a kinship b friendship
		LCS a b -> "inship"
		LCS a b IDX MINMATCHLEN 2 WITHMATCHLEN -> ["matches" [[[:3 :6] [:6 :9] :4]] "len" :6]
	`)
}

func TestEffectsDoNotDependOnTheClock(t *testing.T) {
	s := commandtest.Start(t)
	s.Script(`
		SET k 1 EXAT 4102444800
		SETNX k 2
		INCRBYFLOAT k 0.5
		GETEX k EXAT 4102444801
		GETEX k PERSIST
		GETEX k PERSIST
		GETDEL k
	`)
	s.WantEffects("SET k 1 PXAT 4102444800000", "SET k 1.5 KEEPTTL", "PEXPIREAT k 4102444801000", "PERSIST k", "DEL k")
}

// A value this large is sent straight from the store, and more of them than the socket will take.
func TestLargeValuesArriveWholeAndInOrder(t *testing.T) {
	c, value := commandtest.Start(t).Connect(), strings.Repeat("0123456789", 100_003)
	c.Want("+OK", "SET", "k", value)
	const rounds = 12
	for range rounds {
		c.Send("GET", "k")
		c.Send("GET", "k")
		c.Send("APPEND", "k", "!")
	}
	for range rounds {
		for range 2 {
			if got := c.Receive().Text; got != value {
				t.Fatalf("got %d bytes that are not the value's %d", len(got), len(value))
			}
		}
		if value += "!"; c.Receive().Int != int64(len(value)) {
			t.Fatal("APPEND's reply is out of place")
		}
	}

	c.Send("CLIENT", "REPLY", "SKIP")
	c.Send("GET", "k")
	c.Want(fmt.Sprint(":", len(value)), "EVAL", "return #redis.call('GET', KEYS[1])", "1", "k")
	c.Want("+OK", "MULTI")
	c.Want("+QUEUED", "GET", "k")
	if got := c.Do("EXEC").Elems; len(got) != 1 || got[0].Text != value {
		t.Error("EXEC's reply does not hold the value")
	}
}
