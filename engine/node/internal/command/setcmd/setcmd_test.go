package setcmd_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
)

const wrongType = "-WRONGTYPE Operation against a key holding the wrong kind of value"

// inEachEncoding runs a test three times, with limits that give sets of integers each encoding.
func inEachEncoding(t *testing.T, test func(t *testing.T, s *commandtest.Server)) {
	t.Helper()
	for name, limits := range map[string][2]string{"intset": {"512", "128"}, "listpack": {"0", "128"}, "table": {"0", "0"}} {
		t.Run(name, func(t *testing.T) {
			test(t, commandtest.Start(t, "--set-max-intset-entries", limits[0], "--set-max-listpack-entries", limits[1]))
		})
	}
}

func sorted(members []resp.Value) []string {
	var texts []string
	for _, m := range members {
		texts = append(texts, m.Text)
	}
	slices.Sort(texts)
	return texts
}

// addRange adds the integers below n.
func addRange(s *commandtest.Server, key string, n int) {
	request := []string{"SADD", key}
	for i := range n {
		request = append(request, strconv.Itoa(i))
	}
	s.Want(":"+strconv.Itoa(n), request...)
}

func TestMembers(t *testing.T) {
	inEachEncoding(t, func(_ *testing.T, s *commandtest.Server) {
		s.Script(`
			SADD s 1 2 2 3 -> :3
			SMISMEMBER s 1 01 x 3 -> [:1 :0 :0 :1]
			SADD s 3 "" -> :1
			SISMEMBER s "" -> :1
			SREM s "" 2 2 9 -> :2
			SCARD s -> :2
			SMOVE s s 1 -> :1
			SMOVE s d 9 -> :0
			EXISTS d -> :0
			SMOVE s d 1 -> :1
			SET text x
			SMOVE missing text 3 -> :0
			SMOVE s text 3 -> ` + wrongType + `
			SADD d 3
			SMOVE s d 3 -> :1
			EXISTS s -> :0
			SREM d 3 -> :1
			SMEMBERS d -> ["1"]
			HELLO 3
			SMEMBERS d -> ~["1"]
		`)
	})
}

func TestAlgebra(t *testing.T) {
	inEachEncoding(t, func(t *testing.T, s *commandtest.Server) {
		s.Script("SADD a 1 2 3 4\nSADD b 3 4 5\nSADD c 4 1")
		for request, want := range map[string]string{
			"SINTER a b c": "4", "SINTER a a": "1 2 3 4", "SINTER a missing": "",
			"SUNION b missing c b": "1 3 4 5", "SUNION missing": "",
			"SDIFF a missing b": "1 2", "SDIFF a b a": "", "SDIFF missing a": "",
		} {
			words := strings.Fields(request)
			if got := strings.Join(sorted(s.Do(words...).Elems), " "); got != want {
				t.Errorf("%s gives %q, want %q", request, got, want)
			}
			s.Script("SET result text EX 1000")
			s.Want(":"+strconv.Itoa(len(strings.Fields(want))), slices.Concat([]string{words[0] + "STORE", "result"}, words[1:])...)
			if got := strings.Join(sorted(s.Do("SMEMBERS", "result").Elems), " "); got != want || s.Do("TTL", "result").Text[0] != '-' {
				t.Errorf("%s stores %q, want %q without a deadline", request, got, want)
			}
		}
		s.Script(`
			SINTERCARD 2 a b -> :2
			SINTERCARD 2 a b LIMIT 0 -> :2
			SINTERCARD 2 a b LIMIT 1 -> :1
			SINTERCARD 0 a -> -ERR numkeys should be greater than 0
			SINTERCARD 3 a b -> -ERR Number of keys can't be greater than number of args
			SINTERCARD 1 a LIMIT -1 -> -ERR LIMIT can't be negative
			SINTERCARD 1 a LIMIT -> -ERR syntax error
			SET text x
			SINTERSTORE a missing text -> ` + wrongType + `
			SDIFFSTORE a a b c -> :1
			HELLO 3
			SUNION a -> ~["2"]
		`)
	})
}

func TestStoredUnionIsIndependentOfItsOperands(t *testing.T) {
	s := commandtest.Start(t)
	addRange(s, "large", 2000)
	s.Script(`
		SADD small x 1
		SUNIONSTORE union small large -> :2001
		SREM large 5 -> :1
		SREM union 6 -> :1
		SMISMEMBER large 5 6 x -> [:0 :1 :0]
		SMISMEMBER union 5 6 x -> [:1 :0 :1]
		SUNIONSTORE large large union -> :2001
	`)
}

func TestEncodings(t *testing.T) {
	s := commandtest.Start(t)
	addRange(s, "s", 512)
	s.Script(`
		OBJECT ENCODING s -> "intset"
		SADD s 512
		OBJECT ENCODING s -> "hashtable"
		SADD mixed 1 2 x
		OBJECT ENCODING mixed -> "listpack"
		SINTERSTORE common s mixed -> :2
		OBJECT ENCODING common -> "intset"
		SPOP s 510
		OBJECT ENCODING s -> "listpack"
	`)
}

func TestRandomMembers(t *testing.T) {
	inEachEncoding(t, func(t *testing.T, s *commandtest.Server) {
		s.Script(`
			SRANDMEMBER s -> nil
			SRANDMEMBER s -5 -> []
			SPOP s -> nil
			SPOP s 1 -> []
			SADD s 7
			SRANDMEMBER s -> "7"
			SRANDMEMBER s 9223372036854775807 -> ["7"]
			SRANDMEMBER s -3 -> ["7" "7" "7"]
			SRANDMEMBER s -9223372036854775807 -> -ERR reply exceeds maximum allowed size (proto-max-bulk-len)
			SPOP s -1 -> -ERR value is out of range, must be positive
			SPOP s 1 1 -> -ERR syntax error
			SPOP s 0 -> []
			SPOP s -> "7"
			EXISTS s -> :0
		`)
		addRange(s, "s", 100)
		for _, count := range []int{1, 10, 99} {
			if got := slices.Compact(sorted(s.Do("SRANDMEMBER", "s", strconv.Itoa(count)).Elems)); len(got) != count {
				t.Errorf("asked for %d distinct members, got %q", count, got)
			}
		}
	})
}

func TestRepeatsOfALargeMemberAreBounded(t *testing.T) {
	s := commandtest.Start(t, "--proto-max-bulk-len", "1mb")
	s.Want(":1", "SADD", "s", strings.Repeat("m", 100<<10))
	s.Script("SRANDMEMBER s -100000 -> -ERR reply exceeds maximum allowed size (proto-max-bulk-len)")
}

func TestPopRecordsWhatItChose(t *testing.T) {
	s := commandtest.Start(t)
	addRange(s, "s", 3000)
	addRange(s, "replica", 3000)
	left := 3000
	for _, count := range []int{1, 1500, 1400, 30, 1} {
		s.Effects()
		popped := sorted(s.Do("SPOP", "s", strconv.Itoa(count)).Elems)
		var recorded []string
		for _, effect := range s.Effects() {
			members := strings.Fields(strings.TrimPrefix(effect, "SREM s "))
			s.Want(":"+strconv.Itoa(len(members)), append([]string{"SREM", "replica"}, members...)...)
			recorded = append(recorded, members...)
		}
		if slices.Sort(recorded); len(popped) != count || !slices.Equal(recorded, popped) {
			t.Fatalf("SPOP %d gave %d members and recorded %d, or others", count, len(popped), len(recorded))
		}
		left -= count
		s.Want(":"+strconv.Itoa(left), "SCARD", "s")
		s.Want(":"+strconv.Itoa(left), "SINTERCARD", "2", "s", "replica")
	}
	s.Effects()
	s.Script("SPOP s 5000")
	s.WantEffects("DEL s")
}

func TestScan(t *testing.T) {
	s := commandtest.Start(t)
	s.Script(`
		SADD small 10 2 11
		SSCAN small 0 MATCH 1* -> ["0" ["10" "11"]]
		SSCAN small 0 NOVALUES -> -ERR NOVALUES option can only be used in HSCAN
		SSCAN small -1 -> -ERR invalid cursor
		SSCAN small -+1 -> -ERR invalid cursor
		SSCAN missing -0 -> ["0" []]
		SSCAN missing " +1" -> ["0" []]
	`)
	addRange(s, "large", 2000)
	var seen []resp.Value
	for cursor := "0"; ; {
		reply := s.Do("SSCAN", "large", cursor, "COUNT", "100")
		seen = append(seen, reply.Elems[1].Elems...)
		if cursor = reply.Elems[0].Text; cursor == "0" {
			break
		}
	}
	if !slices.Equal(sorted(seen), sorted(s.Do("SMEMBERS", "large").Elems)) || len(seen) != 2000 {
		t.Fatalf("the scan gave %d members, or the wrong ones", len(seen))
	}
}

func TestKeyspaceEvents(t *testing.T) {
	s := commandtest.Start(t, "--notify-keyspace-events", "EA")
	subscriber := s.Connect()
	subscriber.Do("PSUBSCRIBE", "*")
	s.Script(`
		SADD a 1
		SADD a 1
		SMOVE a b 1
		SUNIONSTORE c b
		SINTERSTORE c a
		SINTERSTORE c a
		SPOP b
	`)
	for want := range strings.FieldsSeq("sadd:a srem:a del:a sadd:b sunionstore:c del:c spop:b del:b") {
		message := subscriber.Receive().Elems
		if got := strings.TrimPrefix(message[2].Text, "__keyevent@0__:") + ":" + message[3].Text; got != want {
			t.Fatalf("the event is %s, want %s", got, want)
		}
	}
}
