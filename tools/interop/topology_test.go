package interop

import (
	"context"
	"fmt"
	"log/slog"
	"testing"
	"time"

	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/internal/testbed"
)

func TestTopologyIsPushed(t *testing.T) {
	t.Parallel()
	nodes := testbed.StartCluster(t, testbed.Kith, testbed.Valkey9)
	kith, valkey := nodes[0], nodes[1]
	subscriber, everything := testbed.Connect(t, kith.Addr()), testbed.Connect(t, kith.Addr())
	subscriber.Do("SUBSCRIBE", engine.TopologyChannel)
	everything.Do("PSUBSCRIBE", "*")
	told := func(slots string) {
		t.Helper()
		if got, want := subscriber.Receive().String(), fmt.Sprintf(`["message" %q %q]`, engine.TopologyChannel, slots); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	}

	// With an hour between refreshes, and no call of Refresh, only a push can move this map.
	topology := &engine.Topology{Seeds: []string{kith.Addr()}, Interval: time.Hour, Timeout: testbed.Patience, Logger: slog.New(slog.DiscardHandler)}
	ctx, cancel := context.WithCancel(t.Context())
	stopped := make(chan error)
	go func() { stopped <- topology.Run(ctx) }()
	defer func() { cancel(); must(t, <-stopped) }()
	awaitOwner := func(slot uint16, owner *testbed.Server) {
		t.Helper()
		testbed.Eventually(t, func() error {
			if shard := topology.Map().Shard(slot); shard == nil || shard.Primary.Addr != owner.Addr() {
				return fmt.Errorf("slot %d is with %v, want %s", slot, shard, owner)
			}
			return nil
		})
	}
	awaitOwner(0, kith)

	toKith, toValkey := testbed.Connect(t, kith.Addr()), testbed.Connect(t, valkey.Addr())
	testbed.Eventually(t, func() error {
		if subscribers := toKith.Do("PUBSUB", "NUMSUB", engine.TopologyChannel); subscribers.Elems[1].String() != ":2" {
			return fmt.Errorf("the subscribers are %v", subscribers)
		}
		return nil
	})
	for slot := range uint16(3) {
		t.Log("Valkey takes a slot, of which Kith learns from the bus")
		toValkey.Want("+OK", "CLUSTER", "SETSLOT", fmt.Sprint(slot), "NODE", toValkey.Do("CLUSTER", "MYID").Text)
		told(fmt.Sprint(slot))
		awaitOwner(slot, valkey)
	}

	t.Log("a node without slots changes nothing, until it becomes a replica")
	replica := testbed.StartNode(t, testbed.Kith)
	if err := testbed.AddReplica(t.Context(), replica, kith, nodes...); err != nil {
		t.Fatal(err)
	}
	told("3-8191")

	toKith.Do("PUBLISH", "other", "first")
	if got := everything.Receive().String(); got != `["pmessage" "*" "other" "first"]` {
		t.Errorf("a pattern's subscriber got %s", got)
	}
}
