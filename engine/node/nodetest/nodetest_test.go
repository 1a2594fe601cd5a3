package nodetest_test

import (
	"fmt"
	"log/slog"
	"os"
	"runtime"
	"runtime/metrics"
	"testing"

	"github.com/redis/go-redis/v9"
	lua "github.com/yuin/gopher-lua"

	"github.com/kithdb/kith/engine/node/nodetest"
	"github.com/kithdb/kith/internal/testbed"
)

func TestNodesShareNothing(t *testing.T) {
	a := testbed.Connect(t, nodetest.Start(t, "--maxmemory", "10mb").Addr())
	b := testbed.Connect(t, nodetest.Start(t).Addr())
	a.Want("+OK", "SET", "k", "v")
	b.Want(":0", "EXISTS", "k")
	a.Want(`["maxmemory" "10485760"]`, "CONFIG", "GET", "maxmemory")
	b.Want(`["maxmemory" "0"]`, "CONFIG", "GET", "maxmemory")
	b.Want("[:0]", "SCRIPT", "EXISTS", a.Do("SCRIPT", "LOAD", "return 1").Text)
}

func TestAClusterServesAtOnce(t *testing.T) {
	nodes := nodetest.StartCluster(t, 3)
	client := redis.NewClusterClient(&redis.ClusterOptions{Addrs: []string{nodes[2].Addr()}, MaxRedirects: -1, ReadTimeout: testbed.Patience})
	defer func() { _ = client.Close() }()
	for i := range 30 {
		if err := client.Set(t.Context(), fmt.Sprint(i), i, 0).Err(); err != nil {
			t.Fatal(err)
		}
	}
	for _, n := range nodes {
		if size := testbed.Connect(t, n.Addr()).Do("DBSIZE"); size.String() == ":0" {
			t.Errorf("%s holds no keys", n.Addr())
		}
	}
}

func exercise(t *testing.T) {
	c := testbed.Connect(t, nodetest.StartCluster(t, 2)[0].Addr())
	c.Want("+OK", "CONFIG", "SET", "appendonly", "yes", "maxmemory", "1gb")
	c.Want(":1", "EVAL", "local t = {} t[1] = redis.call('INCR', KEYS[1]) return #t", "1", "b")
	c.Do("BGSAVE", "SCHEDULE")
	c.Send("BLPOP", "{b}list", "0")
}

func TestStoppedNodesLeaveNothingBehind(t *testing.T) { testbed.LeavesNothing(t, exercise) }

func TestANodeLeavesTheProcessAsItWas(t *testing.T) {
	const gopherLuaDefault = 1 << 26
	settings := func() string {
		dir, _ := os.Getwd()
		collector := []metrics.Sample{{Name: "/gc/gogc:percent"}, {Name: "/gc/gomemlimit:bytes"}}
		metrics.Read(collector)
		return fmt.Sprintf("%s %d %d %d %p", dir, runtime.GOMAXPROCS(0), collector[0].Value.Uint64(), collector[1].Value.Uint64(), slog.Default())
	}
	before := settings()
	t.Run("a node", exercise)
	if after := settings(); after != before || lua.MaxArrayIndex != gopherLuaDefault {
		t.Errorf("the process had %s, and has %s and lua.MaxArrayIndex %d", before, after, lua.MaxArrayIndex)
	}
}
