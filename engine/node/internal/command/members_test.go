package command_test

import (
	"fmt"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
)

func TestRunsOfRequestsToLargeCollectionsKeepTheirMeaning(t *testing.T) {
	const members = 2000
	s := commandtest.Start(t)
	var (
		requests [][]string
		want     []string
	)
	expect := func(reply string, request ...string) { requests, want = append(requests, request), append(want, reply) }
	member := func(i int) string { return fmt.Sprintf("%0200d", i) }
	for i := range members {
		expect(":1", "SADD", "set", member(i))
	}
	for i := range members {
		expect(":1", "HSET", "hash", member(i), "v")
	}
	for i := range members {
		expect(":1", "ZADD", "zset", fmt.Sprint(i), member(i))
	}
	for i := range 50 {
		expect(":1", "SISMEMBER", "set", member(i))
		expect(":0", "SISMEMBER", "set", member(members+i))
		expect("-ERR wrong number of arguments for 'sismember' command", "SISMEMBER", "set")
		for range 2 {
			expect(":0", "SISMEMBER", "missing", member(i))
		}
		for range 2 {
			expect("-WRONGTYPE Operation against a key holding the wrong kind of value", "SISMEMBER", "hash", member(i))
		}
	}
	for i := range members {
		expect(fmt.Sprintf(`"%d"`, i), "ZSCORE", "zset", member(i))
	}
	for i := range members {
		expect(":1", "SREM", "set", member(i))
	}

	replies, err := s.Client.Pipeline(requests...)
	if err != nil {
		t.Fatal(err)
	}
	for i, reply := range replies {
		if reply.String() != want[i] {
			t.Fatalf("%q gave %s, not %s", requests[i], reply, want[i])
		}
	}
}
