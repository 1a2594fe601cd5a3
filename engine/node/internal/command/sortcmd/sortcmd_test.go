package sortcmd_test

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
)

func TestOrders(t *testing.T) {
	commandtest.Start(t).Script(`
		RPUSH l 10 9 1e1 -inf
		SORT l -> ["-inf" "9" "10" "1e1"]
		SORT l DESC LIMIT 1 2 -> ["10" "9"]
		SORT l ALPHA LIMIT -5 -5 -> ["-inf" "10" "1e1" "9"]
		SORT l LIMIT 9223372036854775807 9223372036854775807 -> []
		SORT l BY nosort DESC LIMIT 1 2 -> ["1e1" "9"]
		ZADD z 1 c 2 b 3 a
		SORT z -> -ERR One or more scores can't be converted into double
		SORT_RO z BY nosort DESC LIMIT 1 5 -> ["b" "c"]
		SORT_RO z STORE d -> -ERR syntax error
		SORT missing -> []
	`)
}

func TestPatterns(t *testing.T) {
	commandtest.Start(t).Script(`
		SADD s a b c
		MSET weight:a 2 weight:b -1 {s}:a near
		HSET user:a name Ann
		HSET user:c name 7
		SORT s BY weight:* -> ["b" "c" "a"]
		SORT s BY weight:* ALPHA -> ["c" "b" "a"]
		SORT s ALPHA GET # GET user:*->name GET user:* -> ["a" "Ann" nil "b" nil nil "c" "7" nil]
		SORT s ALPHA GET {s}:* GET weight:a LIMIT 0 1 -> ["near" nil]
		MULTI
		SORT s BY weight:* DESC
		EXEC -> [["a" "c" "b"]]
	`)
}

func TestStore(t *testing.T) {
	commandtest.Start(t).Script(`
		SADD s c a b
		SET key:b old EX 100
		SORT s BY nosort GET key:* STORE key:b -> :3
		LRANGE key:b 0 -1 -> ["" "old" ""]
		TTL key:b -> :-1
		SORT s BY none:* ALPHA STORE ignored STORE s -> :3
		LRANGE s 0 -1 -> ["a" "b" "c"]
		SORT missing STORE s -> :0
		EXISTS s ignored -> :0
	`)
}

func TestPatternsStayInTheSlotInACluster(t *testing.T) {
	const denied = " option of SORT denied in Cluster mode when keys formed by the pattern may be in different slots."
	commandtest.Start(t, "--cluster-enabled", "yes").Script(`
		SADD {t}s 1 2
		SET {t}w1 5
		SORT {t}s BY {t}w* GET # -> ["2" "1"]
		SORT {t}s BY nosort -> ["1" "2"]
		SORT {t}s BY {u}w* -> -ERR BY` + denied + `
		SORT {t}s BY *{t} -> -ERR BY` + denied + `
		SORT {t}s GET {}{t}* -> -ERR GET` + denied)
}

func TestLimitAgreesWithAFullSort(t *testing.T) {
	const n = 500
	s, random := commandtest.Start(t), rand.New(rand.NewPCG(1, 1))
	push := []string{"RPUSH", "l"}
	for range n {
		push = append(push, strconv.Itoa(random.IntN(n)))
	}
	s.Do(push...)
	all := s.Do("SORT", "l").Elems
	for count := 1; count < n; count += 1 + count/2 {
		from := random.IntN(min(count, n-count))
		s.Want(fmt.Sprint(all[from:from+count]), "SORT", "l", "LIMIT", strconv.Itoa(from), strconv.Itoa(count))
	}
}

func TestFetchedValuesAreBounded(t *testing.T) {
	commandtest.Start(t, "--proto-max-bulk-len", "1mb").Script(`
		SETRANGE big:1 100000 x
		RPUSH l` + strings.Repeat(" 1", 20) + `
		SORT l GET big:* STORE d -> -ERR values fetched by SORT exceed maximum allowed size (proto-max-bulk-len)
		EXISTS d -> :0
	`)
}

func BenchmarkSortAndStore(b *testing.B) {
	s, random := commandtest.Start(b), rand.New(rand.NewPCG(1, 1))
	push := []string{"RPUSH", "l"}
	for range 200_000 {
		push = append(push, strconv.Itoa(random.IntN(1e9)))
	}
	s.Do(push...)
	for b.Loop() {
		s.Want(":200000", "SORT", "l", "STORE", "d")
	}
}

func TestAStoredOrderThatMayHaveTiesIsJournaled(t *testing.T) {
	s := commandtest.Start(t)
	s.Script("RPUSH l b a\nMSET w:a 2 w:b 1")
	s.Effects()
	s.Script("SORT l BY w:* ALPHA STORE out\nSORT l ALPHA STORE out")
	s.WantEffects("DEL out", "RPUSH out b a", "SORT l ALPHA STORE out")
}
