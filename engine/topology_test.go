package engine_test

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/internal/testbed"
)

// follow runs topology until the test ends. Unless the test says otherwise, only Refresh refreshes it.
func follow(t *testing.T, topology *engine.Topology) *engine.Topology {
	t.Helper()
	topology.Interval, topology.Timeout = time.Hour, testbed.Patience
	topology.Logger = slog.New(slog.DiscardHandler)
	ctx, cancel := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() { stopped <- topology.Run(ctx) }()
	t.Cleanup(func() {
		cancel()
		noError(t, <-stopped)
	})
	return topology
}

// describe writes a map as "0-99 primary replica; 100-199 primary".
func describe(m *engine.SlotMap) string {
	var shards []string
	for _, shard := range m.Shards() {
		text := strings.Trim(fmt.Sprint(shard.Slots), "[]") + " " + shard.Primary.Addr
		for _, replica := range shard.Replicas {
			text += " " + replica.Addr
		}
		shards = append(shards, text)
	}
	return strings.Join(shards, "; ")
}

func awaitMap(t *testing.T, current func() *engine.SlotMap, want string) {
	t.Helper()
	testbed.Eventually(t, func() error {
		if got := describe(current()); got != want {
			return fmt.Errorf("the map is %q, want %q", got, want)
		}
		return nil
	})
}

func refreshing(topology *engine.Topology) func() *engine.SlotMap {
	return func() *engine.SlotMap {
		topology.Refresh("")
		return topology.Map()
	}
}

func TestTopologyFollowsRealClusters(t *testing.T) {
	for _, product := range []testbed.Product{testbed.Kith, testbed.Redis7, testbed.Redis8, testbed.Valkey9} {
		t.Run(string(product), func(t *testing.T) {
			t.Parallel()
			authority := testbed.NewAuthority(t)
			start := func() *testbed.Server {
				return testbed.StartWith(t, testbed.Options{Product: product, Cluster: true, TLS: authority, Args: []string{
					"--user", "mapper", "on", ">secret", "+cluster|nodes", "+cluster|slots",
					"--repl-ping-replica-period", "1", "--repl-diskless-sync-delay", "0", "--cluster-node-timeout", "3000",
				}})
			}
			primary, replica := start(), start()
			noError(t, testbed.FormCluster(t.Context(), primary))
			topology := follow(t, &engine.Topology{
				Seeds: []string{primary.Addr()}, Username: "mapper", Password: "secret", TLSConfig: authority.Config(),
			})
			awaitMap(t, topology.Map, "0-16383 "+primary.Addr())
			first := topology.Map()

			noError(t, testbed.AddReplica(t.Context(), replica, primary, primary))
			awaitMap(t, refreshing(topology), "0-16383 "+primary.Addr()+" "+replica.Addr())
			<-first.Outdated()

			primary.Kill()
			_, err := replica.Text("CLUSTER", "FAILOVER", "TAKEOVER")
			noError(t, err)
			awaitMap(t, refreshing(topology), "0-16383 "+replica.Addr())
		})
	}
}

func TestTopologyUsesTheNamesThatTheClusterPrefers(t *testing.T) {
	t.Parallel()
	node := testbed.StartNode(t, testbed.Valkey9, "--cluster-announce-hostname", "localhost", "--cluster-preferred-endpoint-type", "hostname")
	noError(t, testbed.FormCluster(t.Context(), node))
	topology := follow(t, &engine.Topology{Seeds: []string{node.Addr()}})
	awaitMap(t, topology.Map, fmt.Sprint("0-16383 localhost:", node.Port))
}

// A storyteller is a node that gives whatever answer to CLUSTER NODES it is told to.
type storyteller struct {
	addr  string
	story atomic.Pointer[string]
	asked atomic.Int64
}

func newStoryteller(t *testing.T) *storyteller {
	s := new(storyteller)
	s.story.Store(new(string))
	_, s.addr = transport{}.serve(t, engine.HandlerFunc(func(c *engine.Conn, request resp.Request) {
		switch string(request[len(request)-1]) {
		case "NODES":
			s.asked.Add(1)
			c.Reply().BulkString(*s.story.Load())
		case "SLOTS":
			c.Reply().Array(0)
		default:
			c.Reply().Error("ERR unknown command")
		}
	}))
	return s
}

// tell takes lines of the form "id address epoch slots", the first of which is the node's own.
func (s *storyteller) tell(lines ...string) {
	var story string
	for i, line := range lines {
		fields, flags := strings.Fields(line), "master"
		if i == 0 {
			flags = "myself,master"
		}
		story += fmt.Sprintf("%s %s@1 %s - 0 0 %s connected %s\n", fields[0], fields[1], flags, fields[2], strings.Join(fields[3:], " "))
	}
	s.story.Store(&story)
}

// hear returns once an answer that the node gives from now on has been weighed.
func (s *storyteller) hear(t *testing.T, topology *engine.Topology) {
	t.Helper()
	enough := s.asked.Load() + 2
	await(t, "the node has been asked twice", func() bool {
		topology.Refresh(s.addr)
		return s.asked.Load() >= enough
	})
}

func TestTopologyNeverGoesBack(t *testing.T) {
	t.Parallel()
	a, b := newStoryteller(t), newStoryteller(t)
	a.tell("a "+a.addr+" 1 0-16383", "b "+b.addr+" 0")
	b.tell("b "+b.addr+" 2 0-99", "a "+a.addr+" 1 100-16383")
	topology := follow(t, &engine.Topology{Seeds: []string{a.addr}})
	awaitMap(t, refreshing(topology), "0-99 "+b.addr+"; 100-16383 "+a.addr)
	newest := topology.Map()
	unmoved := func(by string) {
		t.Helper()
		if a.hear(t, topology); topology.Map() != newest {
			t.Fatalf("%s changed the map to %s", by, describe(topology.Map()))
		}
	}
	unmoved("a stale node")
	b.tell()
	unmoved("a stale node, when no other answers,")
	b.tell("b "+b.addr+" 2 0-99", "a "+a.addr+" 1 100-16383")
	a.tell("stranger " + a.addr + " 9 0-16383")
	unmoved("another cluster at a recycled address")
	a.tell("a " + a.addr + " 1 0-99999")
	unmoved("a malformed answer")

	t.Log("an owner may give slots to a node with a lower epoch")
	a.tell("a "+a.addr+" 1 50-16383", "b "+b.addr+" 2 0-49")
	b.tell("b "+b.addr+" 2 0-49", "a "+a.addr+" 1 50-16383")
	awaitMap(t, refreshing(topology), "0-49 "+b.addr+"; 50-16383 "+a.addr)

	t.Log("a cluster that is built anew starts its epochs again")
	a.tell("c "+a.addr+" 0 0-9", "d "+b.addr+" 1 10-16383")
	b.tell("d "+b.addr+" 1 10-16383", "c "+a.addr+" 0 0-9")
	awaitMap(t, refreshing(topology), "0-9 "+a.addr+"; 10-16383 "+b.addr)
}

func TestSilentSeedsDoNotHoldUpTheMap(t *testing.T) {
	t.Parallel()
	var seeds []string
	for range 3 {
		silent, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
		noError(t, err)
		defer silent.Close()
		seeds = append(seeds, silent.Addr().String())
	}
	live := newStoryteller(t)
	live.tell("a :7 1 0-9 [10->-b]", "b ::1:1 2 10 12-13")
	topology := follow(t, &engine.Topology{Seeds: append(seeds, live.addr)})
	awaitMap(t, topology.Map, "0-9 127.0.0.1:7; 10 12-13 [::1]:1")
	if m := topology.Map(); m.Shard(11) != nil || m.Shard(12).Primary.ID != "b" {
		t.Errorf("slots 11 and 12 belong to %v and %v", m.Shard(11), m.Shard(12))
	}
}

func TestTopologyRefusesMalformedSeeds(t *testing.T) {
	for _, seeds := range [][]string{nil, {"localhost"}, {":7000"}, {"::1:7000"}} {
		if err := (&engine.Topology{Seeds: seeds}).Run(t.Context()); err == nil {
			t.Errorf("the seeds %q were accepted", seeds)
		}
	}
}
