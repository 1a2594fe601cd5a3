//go:build chaos && linux

package chaos

import (
	"bufio"
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/kithdb/kith/internal/testbed"
)

const (
	metricsPort = "9121"
	soakKeys    = 4000
	soakPause   = 4 * time.Millisecond // Between one client's requests.
)

// gauges must stay level, each within this share of what it was.
var gauges = map[string]float64{"process_resident_memory_bytes": 0.10, "go_goroutines": 0.05, "process_open_fds": 0.05}

// TestSoak compares the last quarter of a long run with the second, by when the keys are all there.
func TestSoak(t *testing.T) {
	c, random := startCluster(t, "--metrics-port", metricsPort, "--metrics-bind", "0.0.0.0", "--appendonly", "yes", "--auto-aof-rewrite-min-size", "16mb"), newRandom()
	db, spare := c.client(testbed.Patience), c.addHost("--cluster-node-timeout", "2000")
	spare.Cluster = true
	tr := startTraffic(t, func(ctx context.Context, _ *history, _, n int) {
		if err := churnKey(ctx, db, n); err != nil && ctx.Err() == nil {
			t.Error(err)
		}
		time.Sleep(soakPause)
	})

	samples := map[string][]float64{}
	rounds := repeat(t, func() {
		c.churnConnections(random)
		c.churnNode(spare, pick(random, c.settle()))
		c.failOver(pick(random, c.settle()))
		time.Sleep(3 * time.Second)
		for name, total := range c.readGauges() {
			samples[name] = append(samples[name], total)
		}
	})
	tr.stop()
	t.Logf("%d rounds, each with a node that came and went, and a failover", rounds)

	for name, margin := range gauges {
		quarter := len(samples[name]) / 4
		if quarter == 0 {
			t.Fatalf("there are too few samples of %s", name)
		}
		early, late := median(samples[name][quarter:2*quarter]), median(samples[name][3*quarter:])
		if t.Logf("%s of all nodes: %.0f, and then %.0f", name, early, late); late > early*(1+margin) {
			t.Errorf("%s has risen: %.0f", name, samples[name])
		}
	}
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

var filler = strings.Repeat("0123456789abcdef", 4<<10)

// churnKey gives a key a new type, size or life.
func churnKey(ctx context.Context, db redis.Cmdable, n int) error {
	key, value := fmt.Sprint("key:", rand.IntN(soakKeys)), filler[:rand.IntN(2<<rand.IntN(16))]
	members := func() (fields []string) {
		for i := range 1 + rand.IntN(1<<rand.IntN(9)) {
			fields = append(fields, fmt.Sprint(n, ":", i), fmt.Sprint(i))
		}
		return fields
	}
	switch rand.IntN(8) {
	case 0:
		return db.Unlink(ctx, key).Err()
	case 1:
		return db.Set(ctx, key, value, time.Duration(1+rand.IntN(5000))*time.Millisecond).Err()
	case 2:
		return db.Publish(ctx, "news", value).Err()
	case 3, 4:
		fill := []string{"HSET", "SADD", "RPUSH"}[rand.IntN(3)]
		return db.Eval(ctx, "redis.call('DEL', KEYS[1]) return redis.call(ARGV[1], KEYS[1], unpack(ARGV, 2))",
			[]string{key}, append([]string{fill}, members()...)).Err()
	}
	return db.Set(ctx, key, value, 0).Err()
}

// churnConnections leaves clients in every state that holds something, and then hangs up on them.
func (c *cluster) churnConnections(random *rand.Rand) {
	for range 100 {
		client, err := testbed.Dial(pick(random, c.nodes).Addr())
		must(c.t, err)
		defer client.Close()
		must(c.t, client.SendRaw([]byte(pick(random, []string{
			"SUBSCRIBE news\r\n", "BLPOP {a}never 0\r\n", "WATCH {b}\r\nMULTI\r\nGET {b}\r\n", "WAIT 9 0\r\n",
			"HELLO 3\r\nCLIENT TRACKING ON BCAST\r\n", "*2\r\n$4\r\nECHO\r\n$1000000\r\n" + filler,
		}))))
	}
	time.Sleep(200 * time.Millisecond)
}

// churnNode has a new node join as a replica, take a copy, die and be forgotten.
func (c *cluster) churnNode(options testbed.Options, of shard) {
	t := c.t
	options.Dir = ""
	node, err := testbed.Launch(t.Context(), options)
	must(t, err)
	id := do(t, node, "CLUSTER MYID")
	err = testbed.AddReplica(t.Context(), node, of.primary, c.nodes...)
	must(t, node.Close())
	must(t, err)
	do(t, of.primary, "CLUSTER FORGET %s", id)
}

// readGauges returns the sums over all nodes, which a change of roles leaves as they are.
func (c *cluster) readGauges() map[string]float64 {
	client, totals := &http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: testbed.Patience}, map[string]float64{}
	for _, node := range c.nodes {
		response, err := client.Get("http://" + net.JoinHostPort(node.IP, metricsPort) + "/metrics")
		must(c.t, err)
		for lines := bufio.NewScanner(response.Body); lines.Scan(); {
			if name, text, _ := strings.Cut(lines.Text(), " "); gauges[name] > 0 {
				value, err := strconv.ParseFloat(text, 64)
				must(c.t, err)
				totals[name] += value
			}
		}
		must(c.t, response.Body.Close())
	}
	return totals
}
