//go:build chaos && linux

package chaos

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/internal/testbed"
)

func TestANodeWithSeveralLoopsIsLinearizable(t *testing.T) {
	node := testbed.StartWith(t, newNetwork(t).addHost("--io-threads", "4", "--appendonly", "yes"))
	db := redis.NewClient(&redis.Options{Addr: node.Addr(), MaxRetries: -1, ReadTimeout: testbed.Patience})
	t.Cleanup(func() { must(t, db.Close()) })
	tr := contend(t, db, []string{"one", "two"}) // Without a tag, a pair's keys have different locks.

	rounds := repeat(t, func() {
		tr.await(2000)
		do(t, node, "SAVE")
		must(t, node.Signal(syscall.SIGSTOP))
		must(t, node.Signal(syscall.SIGCONT))
	})
	t.Logf("%d saves and freezes", rounds)
	tr.wantLinearizable()
}

func TestReshardingAndManualFailoverAreLinearizable(t *testing.T) {
	c, random := startCluster(t), newRandom()
	tr, failovers := contend(t, c.client(testbed.Patience), tags), 0
	perhapsFailOver := func(s *shard) {
		if tr.await(50); random.IntN(4) == 0 {
			*s = c.failOver(*s)
			failovers++
		}
	}
	moves := repeat(t, func() {
		shards, key := c.settle(), pick(random, tags)
		owner := slices.IndexFunc(shards, func(s shard) bool {
			_, err := s.primary.Text("EXISTS", key)
			return err == nil
		})
		slot, from, to := commands.Slot([]byte(key)), &shards[owner], &shards[(owner+1+random.IntN(shardCount-1))%shardCount]
		do(t, to.primary, "CLUSTER SETSLOT %d IMPORTING %s", slot, c.ids[from.primary])
		do(t, from.primary, "CLUSTER SETSLOT %d MIGRATING %s", slot, c.ids[to.primary])
		c.migrate(slot, *from, *to)
		perhapsFailOver(from)
		perhapsFailOver(to)
		for more := true; more; {
			more = c.migrate(slot, *from, *to)
		}
		do(t, to.primary, "CLUSTER SETSLOT %d NODE %s", slot, c.ids[to.primary])
		do(t, from.primary, "CLUSTER SETSLOT %d NODE %s", slot, c.ids[to.primary])
		c.settle()
		perhapsFailOver(to)
	})
	t.Logf("%d slots were moved, among %d failovers", moves, failovers)
	tr.wantLinearizable()
	c.wantEqualCopies()
}

func TestAWriteConfirmedByWaitOutlivesItsPrimary(t *testing.T) {
	c, random := startCluster(t), newRandom()
	db := c.client(time.Second)
	tr := startTraffic(t, func(ctx context.Context, h *history, client, n int) {
		r, sent := request{prefix: fmt.Sprintf("{%d}", n), verb: setBoth, value: fmt.Sprint(n)}, time.Now()
		if confirmed(ctx, db, r) {
			h.add(client, r, sent, outcome{})
		} else {
			db.ReloadState(ctx)
		}
	})
	kills := repeat(t, func() {
		s := pick(random, c.settle())
		tr.await(500)
		if s.primary.Kill(); random.IntN(2) == 0 { // Otherwise it may be back, and empty, before it is missed.
			c.awaitPromotion(s.replica)
		}
		must(t, s.primary.Restart(t.Context()))
	})
	c.settle()
	tr.stop()
	t.Logf("%d primaries were killed", kills)

	reader := c.client(testbed.Patience)
	for prefix := range tr.byPrefix {
		r, sent := request{prefix: prefix, verb: getBoth}, time.Now()
		seen, err := send(t.Context(), reader, r)
		must(t, err)
		tr.add(0, r, sent, outcome{seen: seen})
	}
	tr.wantLinearizable()
	c.wantEqualCopies()
}

// confirmed writes a pair, and reports whether a replica is known to have it.
func confirmed(ctx context.Context, db *redis.ClusterClient, r request) bool {
	primary, err := db.MasterForKey(ctx, r.prefix)
	if err != nil {
		return false
	}
	pipe := primary.Pipeline()
	pipe.MSet(ctx, r.key(0), r.value, r.key(1), r.value)
	wait := pipe.Do(ctx, "WAIT", 1, 100)
	_, err = pipe.Exec(ctx)
	return err == nil && wait.Val() == int64(1)
}

// A fault befalls one node. It returns what undoes it, beyond the firewall's rules.
type fault struct {
	name  string
	cause func(c *cluster, victim *testbed.Server, random *rand.Rand) (undo func())
}

var faults = []fault{
	{"isolated", func(c *cluster, victim *testbed.Server, _ *rand.Rand) func() {
		return c.cut(victim, c.nodes, drop, drop)
	}},
	{"deaf", func(c *cluster, victim *testbed.Server, _ *rand.Rand) func() { return c.cut(victim, c.nodes, drop, "") }},
	{"mute", func(c *cluster, victim *testbed.Server, _ *rand.Rand) func() { return c.cut(victim, c.nodes, "", drop) }},
	{"lossy", func(c *cluster, victim *testbed.Server, _ *rand.Rand) func() {
		return c.cut(victim, c.nodes, "", dropAThird)
	}},
	{"firewalled", func(c *cluster, victim *testbed.Server, _ *rand.Rand) func() {
		return c.cut(victim, c.nodes, refuse, refuse)
	}},
	{"on one side of a split", func(c *cluster, victim *testbed.Server, random *rand.Rand) func() {
		others := slices.DeleteFunc(slices.Clone(c.nodes), func(s *testbed.Server) bool { return s == victim })
		random.Shuffle(len(others), func(i, j int) { others[i], others[j] = others[j], others[i] })
		far := 2 + random.IntN(3)
		for _, near := range others[far:] {
			c.cut(near, others[:far], drop, drop)
		}
		return c.cut(victim, others[:far], drop, drop)
	}},
	{"killed", func(c *cluster, victim *testbed.Server, _ *rand.Rand) func() {
		victim.Kill()
		return func() { must(c.t, victim.Restart(c.t.Context())) }
	}},
	{"frozen", func(c *cluster, victim *testbed.Server, _ *rand.Rand) func() {
		must(c.t, victim.Signal(syscall.SIGSTOP))
		return func() { must(c.t, victim.Signal(syscall.SIGCONT)) }
	}},
	{"out of disk", func(c *cluster, victim *testbed.Server, _ *rand.Rand) func() { return fillDisk(c.t, victim) }},
}

// cut filters the packets that a node gets from some others, and those that it sends them.
func (c *cluster) cut(node *testbed.Server, others []*testbed.Server, inbound, outbound string) (undo func()) {
	for _, other := range others {
		if inbound != "" {
			c.filter(other, node, inbound)
		}
		if outbound != "" {
			c.filter(node, other, outbound)
		}
	}
	return c.heal
}

func TestAfterAnyFaultsAllNodesAgreeAndReplicasEqualTheirPrimaries(t *testing.T) {
	c, random := startCluster(t, "--appendonly", "yes"), newRandom()
	db, caused := c.client(500*time.Millisecond), 0
	rounds := repeat(t, func() {
		tr := contend(t, db, tags)
		tr.await(1000)
		var undos []func()
		for _, i := range random.Perm(len(c.nodes))[:1+random.IntN(3)] {
			f, lasting := pick(random, faults), time.Duration(random.Int64N(int64(4*time.Second)))
			t.Logf("%s is %s, and %v pass", c.nodes[i], f.name, lasting.Round(time.Millisecond))
			undos, caused = append(undos, f.cause(c, c.nodes[i], random)), caused+1
			time.Sleep(lasting)
		}
		for _, i := range random.Perm(len(undos)) {
			undos[i]()
		}
		c.settle()
		tr.await(1000)
		tr.stop()
		if c.wantEqualCopies() == 0 {
			t.Error("there are no keys to compare")
		}
	})
	t.Logf("%d faults in %d rounds", caused, rounds)
}
