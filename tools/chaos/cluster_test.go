//go:build chaos && linux

package chaos

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

const shardCount = 3

// A cluster has one replica in each shard, and each node on a host of its own.
type cluster struct {
	*network
	nodes []*testbed.Server
	ids   map[*testbed.Server]string
}

type shard struct{ primary, replica *testbed.Server }

func startCluster(t *testing.T, args ...string) *cluster {
	c := &cluster{network: newNetwork(t), ids: map[*testbed.Server]string{}}
	for range 2 * shardCount {
		options := c.addHost(append([]string{"--cluster-node-timeout", "2000", "--repl-diskless-sync-delay", "0"}, args...)...)
		options.Cluster = true
		node := testbed.StartWith(t, options)
		c.nodes, c.ids[node] = append(c.nodes, node), do(t, node, "CLUSTER MYID")
	}
	must(t, testbed.FormCluster(t.Context(), c.nodes[:shardCount]...))
	for i, replica := range c.nodes[shardCount:] {
		must(t, testbed.AddReplica(t.Context(), replica, c.nodes[i], c.nodes[:shardCount+i]...))
	}
	return c
}

// settle waits until all nodes agree on every role and slot, none is failing, and every replica is fed.
func (c *cluster) settle() (shards []shard) {
	c.t.Helper()
	testbed.Eventually(c.t, func() (err error) {
		shards, err = c.agreedShards()
		return err
	})
	return shards
}

func (c *cluster) agreedShards() (shards []shard, _ error) {
	var agreed map[string]role
	for _, node := range c.nodes {
		roles, err := rolesSeenBy(node, len(c.nodes))
		if err != nil {
			return nil, err
		}
		if agreed != nil && !maps.Equal(agreed, roles) {
			return nil, fmt.Errorf("%s sees %v, and %s sees %v", node, roles, c.nodes[0], agreed)
		}
		agreed = roles
	}
	for _, replica := range c.nodes {
		i := slices.IndexFunc(c.nodes, func(s *testbed.Server) bool { return c.ids[s] == agreed[c.ids[replica]].primary })
		if i < 0 {
			continue
		}
		if state, err := field(replica, "master_link_status"); state != "up" {
			return nil, fmt.Errorf("the link of %s is %q: %w", replica, state, err)
		}
		shards = append(shards, shard{c.nodes[i], replica})
	}
	if len(shards) != shardCount {
		return nil, fmt.Errorf("there are %d replicas: %v", len(shards), agreed)
	}
	return shards, nil
}

type role struct{ primary, slots string }

func rolesSeenBy(node *testbed.Server, members int) (map[string]role, error) {
	const primaryColumn, slotsColumn = 3, 8
	table, err := node.Text("CLUSTER", "NODES")
	if err != nil {
		return nil, err
	}
	info, err := node.Text("CLUSTER", "INFO")
	if !testbed.Meshed(table, members) || strings.Contains(table, "fail") || testbed.InfoFields(info)["cluster_state"] != "ok" {
		return nil, fmt.Errorf("%s is not at ease (%w):\n%s%s", node, err, table, info)
	}
	roles := map[string]role{}
	for line := range strings.Lines(table) {
		closed, _, _ := strings.Cut(line, "[") // Only its own node lists an open slot.
		columns := strings.Fields(closed)
		roles[columns[0]] = role{columns[primaryColumn], strings.Join(columns[slotsColumn:], " ")}
	}
	return roles, nil
}

func field(node *testbed.Server, name string) (string, error) {
	info, err := node.Text("INFO", "replication")
	return testbed.InfoFields(info)[name], err
}

// failOver has a shard's nodes change places, and returns it as it then is.
func (c *cluster) failOver(s shard) shard {
	do(c.t, s.replica, "CLUSTER FAILOVER")
	c.awaitPromotion(s.replica)
	c.settle()
	return shard{s.replica, s.primary}
}

func (c *cluster) awaitPromotion(node *testbed.Server) {
	c.t.Helper()
	testbed.Eventually(c.t, func() error {
		if role, err := field(node, "role"); role != "master" {
			return fmt.Errorf("%s is a %q: %w", node, role, err)
		}
		return nil
	})
}

// migrate moves some of an open slot's keys, and reports whether there were any.
func (c *cluster) migrate(slot uint16, from, to shard) bool {
	keys, err := from.primary.Do("CLUSTER", "GETKEYSINSLOT", strconv.Itoa(int(slot)), "3")
	must(c.t, err)
	for _, key := range keys.Elems {
		_, err := from.primary.Text("MIGRATE", to.primary.IP, strconv.Itoa(to.primary.Port), key.Text, "0", "60000")
		must(c.t, err)
	}
	return len(keys.Elems) > 0
}

// wantEqualCopies waits until each replica holds what its primary does, and returns how many keys that is.
func (c *cluster) wantEqualCopies() (keys int) {
	c.t.Helper()
	testbed.Eventually(c.t, func() error {
		shards, err := c.agreedShards()
		keys = 0
		for _, s := range shards {
			original, copied := valuesOn(c.t, s.primary), valuesOn(c.t, s.replica)
			if keys += len(original); !maps.Equal(original, copied) {
				return fmt.Errorf("the %d keys of %s differ from the %d of its primary", len(copied), s.replica, len(original))
			}
		}
		return err
	})
	return keys
}

func valuesOn(t *testing.T, node *testbed.Server) map[string]string {
	client, err := testbed.Dial(node.Addr())
	must(t, err)
	defer client.Close()
	listing, err := client.Pipeline([]string{"READONLY"}, []string{"KEYS", "*"})
	must(t, err)
	var gets [][]string
	for _, key := range listing[1].Elems {
		gets = append(gets, []string{"GET", key.Text})
	}
	replies, err := client.Pipeline(gets...)
	must(t, err)
	values := map[string]string{}
	for i, reply := range replies {
		if values[gets[i][1]] = reply.Text; reply.IsError() {
			values[gets[i][1]] += node.String() // Two errors are not equal values.
		}
	}
	return values
}
