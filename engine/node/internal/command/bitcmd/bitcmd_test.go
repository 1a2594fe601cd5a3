package bitcmd_test

import (
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
)

func TestSingleBits(t *testing.T) {
	s := commandtest.Start(t)
	s.Script(`
		SETBIT k 9 1 -> :0
		SETBIT k 9 1 -> :1
		SETBIT k 23 0 -> :0
		GET k -> "\x00@\x00"
		GETBIT k 9 -> :1
		GETBIT k 4294967295 -> :0
		SETBIT k 4294967296 1 -> -ERR bit offset is not an integer or out of range
		SETBIT k 0 2 -> -ERR bit is not an integer or out of range
	`)
	s.WantEffects("SETBIT k 9 1", "SETBIT k 23 0")
}

func TestRanges(t *testing.T) {
	commandtest.Start(t).Script(`
		MSET k "\x0f\xff" empty ""
		BITCOUNT k -> :12
		BITCOUNT k 1 -> :8
		BITCOUNT k 5 9 BIT -> :5
		BITCOUNT k -200 -100 -> :4
		BITCOUNT k -100 -200 -> :0
		BITCOUNT k 9223372036854775807 9223372036854775807 -> :0
		BITCOUNT empty -> :0
		BITCOUNT k 0 x y -> -ERR value is not an integer or out of range
		BITPOS k 0 0 x y -> -ERR syntax error
		BITPOS k 1 -> :4
		BITPOS k 0 1 -> :16
		BITPOS k 0 1 -1 -> :-1
		BITPOS k 1 0 3 BIT -> :-1
		BITPOS empty 0 -> :-1
		BITPOS missing 0 5 1 -> :0
		BITPOS missing 1 -> :-1
	`)
}

func TestBitOp(t *testing.T) {
	commandtest.Start(t).Script(`
		MSET short "\x0f" long "\xfc\xff"
		SET d old EX 100
		BITOP AND d short long -> :2
		GET d -> "\f\x00"
		TTL d -> :-1
		BITOP OR d long d missing short -> :2
		GET d -> "\xff\xff"
		BITOP XOR d d short d long -> :2
		GET d -> "\xf3\xff"
		SADD set x
		BITOP OR d short set -> -WRONGTYPE Operation against a key holding the wrong kind of value
		BITOP NOT d d -> :2
		GET d -> "\f\x00"
		BITOP NOT d d d -> -ERR BITOP NOT must be called with a single source key.
		BITOP NOT set missing -> :0
		EXISTS set -> :0
	`)
}

func TestBitField(t *testing.T) {
	s := commandtest.Start(t)
	s.Script(`
		BITFIELD k GET u8 0 -> [:0]
		BITFIELD k SET u8 0 1 GET u64 0 -> -ERR Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is.
		BITFIELD k SET i64 #288230376151711744 1 -> -ERR bit offset is not an integer or out of range
		BITFIELD_RO k INCRBY u8 0 1 -> -ERR BITFIELD_RO only supports the GET subcommand
		EXISTS k -> :0
		BITFIELD k OVERFLOW FAIL SET u2 100 9 -> [nil]
		STRLEN k -> :13
	`)
	s.WantEffects("BITFIELD k OVERFLOW FAIL SET u2 100 9")
	s.Script(`
		BITFIELD k SET i8 #1 127 INCRBY i8 8 1 OVERFLOW SAT INCRBY i8 8 -1 SET u4 3 -1 -> [:0 :-128 :-128 :0]
		BITFIELD_RO k GET u16 0 GET i64 100 -> [:7808 :0]
	`)
}
