package dumpcmd_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/rdb"
)

func TestInconsistentValuesAreRefused(t *testing.T) {
	const (
		nan      = "\x01\x00\x00\x00\x00\x00\xf8\x7f"
		zero     = "\x00\x00\x00\x00\x00\x00\x00\x00"
		counters = "\x02\x02\x00\x01\x00\x00\x00\x02"
		pending  = "\x01" + id1 + someTime + "\x01"
	)
	stream := "\x13\x01" + streamNode
	group := stream + counters + "\x01" + str("g") + "\x01\x00\x01"
	alice := str("alice") + someTime + "\x01" + id1

	s := commandtest.Start(t)
	s.Want("+OK", "RESTORE", "sound", "0", sealed(12, group+pending+"\x01"+alice))
	s.Script("SET k before")
	for name, value := range map[string]string{
		"no value":               "",
		"module":                 "\x07\x01",
		"Valkey's type in Redis": "\x16\x01\x01f\x01v" + someTime,
		"empty list":             "\x12\x01\x02" + packed(),
		"kind of list node":      "\x12\x01\x03" + packed("a"),
		"endless list":           "\x01\x81\xff\xff\xff\xff\xff\xff\xff\xff",
		"empty set":              "\x02\x00",
		"repeated member":        "\x02\x02\x011\xc0\x01",
		"repeated packed member": "\x14" + packed("a", "b", "a"),
		"unsorted intset":        "\x0b" + str("\x02\x00\x00\x00\x02\x00\x00\x00\x02\x00\x01\x00"),
		"width of intset":        "\x0b" + str("\x01\x00\x00\x00\x01\x00\x00\x00\x01"),
		"NaN":                    "\x05\x01\x01a" + nan,
		"packed NaN":             "\x11" + packed("a", "nan"),
		"repeated scored member": "\x05\x02\x01a" + zero + "\x01a" + zero,
		"repeated packed scored": "\x11" + packed("a", "1", "a", "2"),
		"scores out of order":    "\x11" + packed("a", "2", "b", "1"),
		"field without value":    "\x10" + packed("a", "1", "b"),
		"repeated field":         "\x10" + packed("a", "1", "a", "2"),
		"deadlines out of order": "\x19" + someTime + packed("a", "1", "0", "b", "2", "5"),
		"deadline as text":       "\x19" + someTime + packed("a", "1", "soon"),
		"negative deadline":      "\x19" + someTime + packed("a", "1", "-1"),
		"stream's length":        stream + "\x03\x02\x00\x01\x00\x00\x00\x03\x00",
		"entry beyond last ID":   stream + "\x02\x01\x00\x01\x00\x00\x00\x02\x00",
		"repeated node":          "\x13\x02" + streamNode + streamNode + "\x04\x02\x00\x01\x00\x00\x00\x04\x00",
		"pending without owner":  group + pending + "\x00",
		"owner without pending":  group + pending + "\x01" + str("alice") + someTime + "\x01" + id2,
		"two owners":             group + pending + "\x02" + alice + strings.Replace(alice, "alice", "bobby", 1),
	} {
		if got := s.Do("RESTORE", "k", "0", sealed(12, value), "REPLACE").String(); got != "-ERR Bad data format" {
			t.Errorf("%s: got %s", name, got)
		}
	}
	s.Script(`GET k -> "before"`)
}

// exercises read and write all parts of a value, of whichever type.
var exercises = func() (commands [][]string) {
	for command := range strings.SplitSeq("LRANGE k 0 -1,LINSERT k BEFORE b x,LSET k -1 y,LREM k 0 a,RPOP k 2,"+
		"SMEMBERS k,SRANDMEMBER k -5,SADD k 5 z,SREM k 1 a,SPOP k 2,"+
		"ZRANGE k 0 -1 WITHSCORES,ZRANK k b,ZINCRBY k 1 a,ZADD k 2 z,ZREMRANGEBYSCORE k 0 2,ZPOPMAX k 2,"+
		"HGETALL k,HPEXPIRE k 9000000 FIELDS 1 g,HPERSIST k FIELDS 1 f,HSET k f w,HRANDFIELD k -5,HDEL k f g,"+
		"XINFO STREAM k FULL,XREVRANGE k + -,XPENDING k g,XREADGROUP GROUP g alice STREAMS k 0,XREADGROUP GROUP g bob STREAMS k >,"+
		"XAUTOCLAIM k g bob 0 0,XGROUP DELCONSUMER k g alice,XDEL k 2-0,XADD k * f v,XTRIM k MAXLEN 1,XINFO GROUPS k,"+
		"PFCOUNT k,PFADD k x,COPY k other REPLACE,DUMP k", ",") {
		commands = append(commands, strings.Fields(command))
	}
	return commands
}()

// soundValues returns a type and a value for every encoding.
func soundValues(s *commandtest.Server) (values []string) {
	long := strings.Repeat("x", 70)
	s.Script(`CONFIG SET rdbcompression no list-max-listpack-size 3 stream-node-max-entries 2
		PFADD hll a b c
		RPUSH list a b 1 -300 c d 70000
		SADD ints 1 2 70000
		SADD set a b 1
		ZADD zset 1 a 2.5 b inf 3
		ZADD large-zset 1 a 2 b 2 ` + long + `
		HSET hash f v g 1
		HSET timed f v g 1 h 2
		HPEXPIREAT timed 4102444800000 FIELDS 2 f g
		HSET large-timed f v g ` + long + `
		HPEXPIREAT large-timed 4102444800000 FIELDS 1 f
		XADD stream 1-0 f a
		XADD stream 2-0 g b h c
		XADD stream 3-0 f d
		XADD stream 3-1 f e
		XGROUP CREATE stream g 0
		XREADGROUP GROUP g alice COUNT 3 STREAMS stream >
		XDEL stream 3-0`)
	for key := range strings.FieldsSeq("hll list ints set zset large-zset hash timed large-timed stream") {
		values = append(values, body(s.Do("DUMP", key).Text))
	}
	for _, name := range slices.Sorted(maps.Keys(oldEncodings)) {
		if name != "ziplist" { // Nearly all of it is filler.
			values = append(values, oldEncodings[name].body)
		}
	}
	return append(values, "\x14"+packed("a", "b", "1"), "\x16\x02\x01f\x01v"+someTime+"\x01g\x01w\xff\xff\xff\xff\xff\xff\xff\xff")
}

// versionFor returns the newest version that knows a value's type.
func versionFor(value string) rdb.Version {
	if strings.HasPrefix(value, "\x16") {
		return rdb.Valkey9
	}
	return rdb.Redis74
}

func restore(s *commandtest.Server, value string) (accepted bool) {
	return !s.Do("RESTORE", "k", "0", sealed(versionFor(value), value), "REPLACE").IsError()
}

// exercise checks that the key survives any command, and can then be restored from its dump.
func exercise(t *testing.T, s *commandtest.Server, origin string) {
	t.Helper()
	replies, err := s.Client.Pipeline(exercises...)
	if err != nil {
		t.Fatalf("after restoring %q: %v", origin, err)
	}
	if again := replies[len(replies)-1]; !again.Null && s.Do("RESTORE", "k", "0", again.Text, "REPLACE").IsError() {
		t.Fatalf("%q turned into %q, which is refused", origin, again.Text)
	}
}

func TestMutatedValuesAreRefusedOrHarmless(t *testing.T) {
	s, random := commandtest.Start(t), rand.New(rand.NewPCG(4, 4))
	const rounds = 120
	for _, sound := range soundValues(s) {
		if !restore(s, sound) {
			t.Errorf("%q is refused", sound)
		}
		exercise(t, s, sound)
		for range rounds {
			value := []byte(sound)
			for range 1 + random.IntN(2) {
				switch at := random.IntN(len(value)); random.IntN(5) {
				case 0:
					value[at] = byte(random.Uint32())
				case 1:
					value[at] += byte(random.IntN(5) - 2)
				case 2:
					value[at] = value[random.IntN(len(value))]
				case 3:
					value[at] ^= 1 << random.IntN(8)
				default:
					value = slices.Delete(value, at, at+1)
				}
			}
			if restore(s, string(value)) {
				exercise(t, s, string(value))
			}
		}
	}
}
