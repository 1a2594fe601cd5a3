package zsetcmd_test

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
)

// inBothEncodings runs a test on packed sorted sets and again on large ones.
func inBothEncodings(t *testing.T, test func(t *testing.T, s *commandtest.Server)) {
	for name, entries := range map[string]string{"packed": "128", "large": "0"} {
		t.Run(name, func(t *testing.T) { test(t, commandtest.Start(t, "--zset-max-listpack-entries", entries)) })
	}
}

func play(t *testing.T, script string) {
	inBothEncodings(t, func(_ *testing.T, s *commandtest.Server) { s.Script(script) })
}

func TestAdd(t *testing.T) {
	play(t, `
		ZADD z 1 a 2 b 3 a -> :2
		ZADD z NX CH 9 a 4 c -> :1
		ZADD z XX CH 5 b 5 d -> :1
		ZADD z GT CH 1 a 6 c -> :1
		ZADD z LT INCR 1 a -> nil
		ZINCRBY z 0.1 a -> "3.1"
		ZADD z 7 e nan f -> -ERR value is not a valid float
		ZADD z NX XX 1 a -> -ERR XX and NX options at the same time are not compatible
		ZADD z GT LT 1 a -> -ERR GT, LT, and/or NX options at the same time are not compatible
		ZADD z INCR 1 a 1 b -> -ERR INCR option supports a single increment-element pair
		ZADD z 1 a 2 -> -ERR syntax error
		ZINCRBY z inf b -> "inf"
		ZINCRBY z -inf b -> -ERR resulting score is not a number (NaN)
		ZMSCORE z a b c e -> ["3.1" "inf" "6" nil]
		ZADD missing XX 1 a -> :0
		ZREM z a b c d -> :3
		EXISTS z missing -> :0
	`)
}

func TestRanges(t *testing.T) {
	play(t, `
		ZADD z -inf low 1 10 1 9 2.5 b 3 c inf high
		ZRANGE z 1 -2 WITHSCORES -> ["10" "1" "9" "1" "b" "2.5" "c" "3"]
		ZRANGE z -100 1 REV -> ["high" "c"]
		ZRANGE z 4 9223372036854775807 -> ["c" "high"]
		ZRANGE z -9223372036854775808 -7 -> []
		ZRANGE z (1 +inf BYSCORE LIMIT 1 -1 -> ["c" "high"]
		ZREVRANGEBYSCORE z (inf -inf LIMIT 1 2 -> ["b" "9"]
		ZRANGE z 0 1 LIMIT 0 1 -> -ERR syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX
		ZCOUNT z 1 (3 -> :3
		ZCOUNT z 3 1 -> :0
		ZCOUNT z x 1 -> -ERR min or max is not a float
		ZRANK z 9 WITHSCORE -> [:2 "1"]
		ZREVRANK z 9 -> :3
		ZRANK z nobody -> nil
		EXPIRE z 100
		ZRANGESTORE z z 1 3 BYSCORE -> :4
		TTL z -> :-1
		ZREMRANGEBYSCORE z (1 2.5 -> :1
		ZREMRANGEBYRANK z 0 -2 -> :2
		ZSCAN z 0 MATCH c -> ["0" ["c" "3"]]
		ZCARD z -> :1

		ZADD names 0 "" 0 a 0 ab 0 b 0 c
		ZRANGEBYLEX names (a [b -> ["ab" "b"]
		ZREVRANGEBYLEX names + - LIMIT 3 5 -> ["a" ""]
		ZLEXCOUNT names - ( -> :0
		ZLEXCOUNT names a b -> -ERR min or max not valid string range item
		ZREMRANGEBYLEX names [a (c -> :3
	`)
}

func TestCombinations(t *testing.T) {
	play(t, `
		ZADD x 1 a 2 b inf c
		ZADD y 10 b -inf c 30 7
		SADD plain 7 a
		SET text v
		ZUNION 3 x y plain WITHSCORES -> ["c" "0" "a" "2" "b" "12" "7" "31"]
		ZUNION 2 x y WEIGHTS 0 2 AGGREGATE MAX WITHSCORES -> ["a" "0" "c" "0" "b" "20" "7" "60"]
		ZINTER 2 x y AGGREGATE MIN WITHSCORES -> ["c" "-inf" "b" "2"]
		ZINTER 2 x missing -> []
		ZINTERCARD 2 x y LIMIT 1 -> :1
		ZDIFF 2 x plain WITHSCORES -> ["b" "2" "c" "inf"]
		ZDIFF 9 x plain m m m m m m m -> ["b" "c"]
		ZUNION 2 x text nonsense -> -WRONGTYPE Operation against a key holding the wrong kind of value
		ZUNION 0 x -> -ERR at least 1 input key is needed for 'zunion' command
		ZUNION 3 x y -> -ERR syntax error
		ZUNION 1 x WEIGHTS heavy -> -ERR weight value is not a float
		ZINTERSTORE text 2 y plain -> :1
		ZUNIONSTORE x 3 x x text -> :4
		ZRANGE x 0 -1 WITHSCORES -> ["a" "2" "b" "4" "7" "31" "c" "inf"]
		ZDIFFSTORE x 2 x x -> :0
		EXISTS x -> :0
	`)
}

func TestPops(t *testing.T) {
	play(t, `
		ZADD z 1 a 2 b 3 c 4 d 5 e 6 f 7 g 8 h
		ZPOPMIN z 0 -> []
		ZPOPMIN z -1 -> -ERR value is out of range, must be positive
		ZPOPMAX z 2 -> ["h" "8" "g" "7"]
		ZMPOP 2 missing z MIN -> ["z" [["a" "1"]]]
		ZMPOP 1 missing MIN -> nil
		ZMPOP 9223372036854775807 z MIN -> -ERR syntax error
		BZPOPMIN missing 0.001 -> nil
		HELLO 3
		ZRANGE z 0 0 WITHSCORES -> [["b" ,2]]
		ZPOPMIN z -> ["b" ,2]
		ZPOPMIN z 1 -> [["c" ,3]]
		BZPOPMAX missing z 0 -> ["z" "f" ,6]
		BZMPOP 0 1 z MAX COUNT 9 -> ["z" [["e" ,5] ["d" ,4]]]
		EXISTS z -> :0
	`)
}

func TestEncodingFollowsTheLimits(t *testing.T) {
	commandtest.Start(t, "--zset-max-listpack-entries", "2", "--zset-max-listpack-value", "3").Script(`
		ZADD z 1 a 0.1 abc
		OBJECT ENCODING z -> "listpack"
		ZADD z 3 c
		ZREM z a c
		OBJECT ENCODING z -> "skiplist"
		ZSCAN z 0 -> ["0" ["abc" "0.10000000000000001"]]
		ZSCAN z 0 NOSCORES -> ["0" ["abc"]]
		ZUNIONSTORE z 1 z
		OBJECT ENCODING z -> "listpack"
		ZADD z NX 1 abc 1 abc 1 abc
		OBJECT ENCODING z -> "skiplist"
		ZADD long 1 abcd
		OBJECT ENCODING long -> "skiplist"
		ZADD zeros -0 a -0 b -0 c
		ZRANGESTORE zeros zeros 0 0 BYSCORE REV
		ZMSCORE zeros a b c -> ["-0" "0" "0"]
	`)
}

func TestBlockedPopsAreServedInTurnAndReplayWithoutWaiting(t *testing.T) {
	s := commandtest.Start(t)
	first, second := s.Connect(), s.Connect()
	first.Send("BZPOPMAX", "other", "z", "0")
	s.AwaitBlocked(1)
	second.Send("BZMPOP", "0", "1", "z", "MIN", "COUNT", "5")
	s.AwaitBlocked(2)
	s.Script(`ZADD z 1 a 2 b 3 c`)
	if got := first.Receive().String() + second.Receive().String(); got != `["z" "c" "3"]["z" [["a" "1"] ["b" "2"]]]` {
		t.Errorf("the waiters got %s", got)
	}
	s.Script(`
		ZADD z XX 1 a
		ZPOPMIN z
	`)
	s.WantEffects("ZADD z 1 a 2 b 3 c", "ZPOPMAX z", "ZPOPMIN z 2")
}

func TestEvents(t *testing.T) {
	s := commandtest.Start(t, "--notify-keyspace-events", "Kgzn")
	listener := s.Connect()
	listener.Do("SUBSCRIBE", "__keyspace@0__:z")
	s.Script(`
		ZADD z 1 a 2 b 3 c
		ZADD z 1 a
		ZINCRBY z 1 a
		ZUNIONSTORE z 1 z
		ZREM z a
		ZREMRANGEBYSCORE z 2 2
		BZPOPMAX z 0
	`)
	for _, want := range []string{"new", "zadd", "zincr", "zunionstore", "zrem", "zremrangebyscore", "zpopmax", "del"} {
		if got := listener.Receive().Elems[2].Text; got != want {
			t.Fatalf("got event %s, want %s", got, want)
		}
	}
}

func TestRandomMembers(t *testing.T) {
	const size = 30
	inBothEncodings(t, func(t *testing.T, s *commandtest.Server) {
		for i := range size {
			s.Script(fmt.Sprintf("ZADD z %d %d", i, i))
		}
		for count, want := range map[int]int{3: 3, 20: 20, 99: size, -5: 5, -99: 99} {
			seen := map[string]bool{}
			for round := 0; len(seen) < size; round++ {
				items, drawn := s.Do("ZRANDMEMBER", "z", strconv.Itoa(count), "WITHSCORES").Elems, map[string]bool{}
				for i := 0; i < len(items); i += 2 {
					if member := items[i].Text; member != items[i+1].Text || count > 0 && drawn[member] {
						t.Fatalf("count %d drew %v", count, items)
					}
					seen[items[i].Text], drawn[items[i].Text] = true, true
				}
				if len(items) != 2*want || round == 1000 {
					t.Fatalf("count %d drew %d items, and %d members in %d rounds", count, len(items), len(seen), round)
				}
			}
		}
	})
}

func TestRandomRepeatsAreBounded(t *testing.T) {
	s := commandtest.Start(t, "--proto-max-bulk-len", "1mb")
	s.Do("ZADD", "z", "1", fmt.Sprintf("%01000d", 1))
	s.Script(`
		ZRANDMEMBER z -9223372036854775807 -> -ERR reply exceeds maximum allowed size (proto-max-bulk-len)
		ZRANDMEMBER z -2000 -> -ERR reply exceeds maximum allowed size (proto-max-bulk-len)
		ZRANDMEMBER z -9223372036854775807 WITHSCORES -> -ERR value is out of range
	`)
}
