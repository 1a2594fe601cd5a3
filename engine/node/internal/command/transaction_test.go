package command_test

import (
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/testbed"
)

func TestTransactions(t *testing.T) {
	s := commandtest.Start(t, "--client-query-buffer-limit", "1mb")
	s.Script(`
		EXEC -> -ERR EXEC without MULTI
		MULTI
		SET a 1 -> +QUEUED
		SELECT 2
		INCR a
		LPUSH a x
		BLPOP empty 0
		EXEC -> [+OK +OK :1 -WRONGTYPE Operation against a key holding the wrong kind of value nil]
		MULTI
		SET a 5
		GET -> -ERR wrong number of arguments for 'get' command
		EXEC -> -EXECABORT Transaction discarded because of previous errors.
		GET a -> "1"
		MULTI
	`)
	s.WantEffects("SET a 1", "SELECT 2", "INCR a")
	half := strings.Repeat("x", 600_000)
	s.Want("+QUEUED", "SET", "a", half)
	s.Want("-ERR transaction exceeds maximum allowed size (client-query-buffer-limit)", "SET", "b", half)
	s.Want("-EXECABORT Transaction discarded because of previous errors.", "EXEC")
}

func TestWatchNoticesEveryKindOfChange(t *testing.T) {
	s := commandtest.Start(t)
	other := s.Connect()
	for change, aborts := range map[string]bool{
		"SET k 2": true, "DEL k": true, "EXPIRE k 100": true, "RENAME k j": true, "MOVE k 1": true,
		"FLUSHDB": true, "FLUSHALL ASYNC": true, "SWAPDB 0 1": true,
		"GET k": false, "SETNX k 2": false, "SET j 2": false, "SWAPDB 1 2": false, "COPY k k DB 1": false,
	} {
		s.Script("FLUSHALL\nSET k 1\nWATCH k other\nMULTI\nPING")
		other.Do(strings.Fields(change)...)
		if got := s.Do("EXEC"); got.Null != aborts {
			t.Errorf("after %s, EXEC gave %v", change, got)
		}
	}

	s.Script("MULTI\nSET k 1 PX 50\nEXEC")
	if replies, _ := s.Client.Pipeline([]string{"WATCH", "k"}, []string{"EXISTS", "k"}); replies[1].Int == 1 {
		s.AwaitInfo("expired_keys", "1")
		s.Script("MULTI\nEXEC -> nil")
	}
}

// Tokens move between counters, between lists and between names. Every reader must count them all.
func TestConcurrentMovesNeverBreakATotal(t *testing.T) {
	const clients, rounds, places, tokens = 6, 400, 4, 100
	s := commandtest.Start(t, "--io-threads", "4")
	name := func(kind string, i int) string { return kind + strconv.Itoa(i) }
	s.Do("SET", "counter0", strconv.Itoa(tokens))
	s.Do("SET", "baton0", "x")
	for range tokens {
		s.Do("RPUSH", "list0", "token")
	}

	census := [][]string{{"MULTI"}}
	batons := []string{"EXISTS"}
	for i := range places {
		census = append(census, []string{"INCRBY", name("counter", i), "0"}, []string{"LLEN", name("list", i)})
		batons = append(batons, name("baton", i))
	}
	census = append(census, []string{"EXEC"}, batons)
	check := func(client *testbed.Client, moves ...[]string) {
		replies, err := client.Pipeline(append(moves, census...)...)
		if err != nil {
			t.Error(err)
			return
		}
		var totals [2]int64
		for i, count := range replies[len(replies)-2].Elems {
			totals[i%2] += count.Int
		}
		if held := replies[len(replies)-1].Int; totals != [2]int64{tokens, tokens} || held != 1 {
			t.Errorf("counted %v tokens and %d batons", totals, held)
		}
	}

	var running sync.WaitGroup
	for seed := range uint64(clients) {
		client, random := s.Connect().Client, rand.New(rand.NewPCG(seed, 0))
		running.Go(func() {
			for i := 0; i < rounds && !t.Failed(); i++ {
				from, to := random.IntN(places), random.IntN(places)
				check(client,
					[]string{"MULTI"}, []string{"DECR", name("counter", from)}, []string{"INCR", name("counter", to)}, []string{"EXEC"},
					[]string{"LMOVE", name("list", from), name("list", to), "LEFT", "RIGHT"},
					[]string{"RENAME", name("baton", from), name("baton", to)},
					[]string{[]string{"DBSIZE", "RANDOMKEY", "PING"}[random.IntN(3)]})
			}
		})
	}
	running.Wait()
	check(s.Client)
}

func TestDisabledCommandsDoomTheirTransaction(t *testing.T) {
	s := commandtest.Start(t)
	for _, request := range [][]string{{"DEBUG", "SLEEP", "0"}, {"MODULE", "LOAD", "x"}} {
		s.Script("MULTI\nSET k v")
		if got := s.Do(request...); !got.IsError() {
			t.Errorf("%s gives %s", request, got)
		}
		s.Want("-EXECABORT Transaction discarded because of previous errors.", "EXEC")
	}
}
