package interop

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/kithdb/kith/internal/testbed"
)

// movingKey is in slot 0, the first that a reshard takes from the first shard.
const movingKey = "k596"

func TestPlainClientsOutliveAReshardAndAFailoverBehindTheProxy(t *testing.T) {
	t.Parallel()
	for _, product := range []testbed.Product{testbed.Valkey9, testbed.Redis7, testbed.Kith} {
		t.Run(string(product), func(t *testing.T) {
			t.Parallel()
			testbed.Need(t, product, testbed.Redis8)
			nodes := withReplicas(t, "15000", product, product)
			first, second, replica := nodes[0], nodes[1], nodes[3]
			proxy := testbed.StartWith(t, testbed.Options{Product: testbed.Proxy, Backends: testbed.Addrs(first)})
			library, cli := connectPlainly(t, proxy), openCli(t, proxy)
			subscription := library.Subscribe(t.Context(), "news")
			defer func() { must(t, subscription.Close()) }()
			_, err := subscription.Receive(t.Context())
			must(t, err)
			cliID := cli.ask("CLIENT ID")

			stopCounting := library.keepCounting(movingKey)
			cli.want("OK", "MSET {"+movingKey+"}cli 1 a 2")
			o := operator{t, testbed.Redis8, first}
			o.run("reshard %s --cluster-from %s --cluster-to %s --cluster-slots 3 --cluster-pipeline 2", first.Addr(), idOf(t, first), idOf(t, second))
			cli.want("2", "INCR {"+movingKey+"}cli")
			stopCounting()
			await(t, second, "GET {"+movingKey+"}cli", "^2$")
			o.awaitOrder()

			for _, node := range nodes {
				do(t, node, "CONFIG SET cluster-node-timeout 2000")
			}
			first.Kill()
			testbed.Eventually(t, func() error { return library.Set(t.Context(), "{b}after", "failover", 0).Err() })
			await(t, replica, "GET {b}after", "^failover$")
			testbed.Eventually(t, func() error { return wantText("kept", cli.ask("GET b")) })
			testbed.Eventually(t, func() error {
				return wantText("1", strconv.FormatInt(library.Publish(t.Context(), "news", "again").Val(), 10))
			})
			message, err := subscription.ReceiveMessage(t.Context())
			must(t, errors.Join(err, wantText("again", message.Payload)))

			cli.want(cliID, "CLIENT ID")
			if dials := library.dials.Load(); dials != 2 {
				t.Errorf("go-redis has connected %d times, not once for commands and once to subscribe", dials)
			}
		})
	}
}

func wantText(want, got string) error {
	if got != want {
		return fmt.Errorf("got %q, want %q", got, want)
	}
	return nil
}

// A plainClient is go-redis as for one server. It retries nothing, so that every error shows.
type plainClient struct {
	*redis.Client
	t     *testing.T
	dials atomic.Int64
}

func connectPlainly(t *testing.T, proxy *server) *plainClient {
	t.Helper()
	c := &plainClient{t: t}
	c.Client = redis.NewClient(&redis.Options{
		Addr: proxy.Addr(), PoolSize: 1, PipelinePoolSize: -1, MaxRetries: -1, ReadTimeout: testbed.Patience, DialTimeout: testbed.Patience,
		Dialer: func(ctx context.Context, network, addr string) (net.Conn, error) {
			c.dials.Add(1)
			return new(net.Dialer).DialContext(ctx, network, addr)
		},
	})
	t.Cleanup(func() { must(t, c.Close()) })
	return c
}

// keepCounting increments keys of one slot in pipelines, in which a request that is lost, repeated or
// overtaken shows. It returns after the first, and stop after one more.
func (c *plainClient) keepCounting(tag string) (stop func()) {
	var keys []string
	for i := range 8 {
		keys = append(keys, fmt.Sprintf("{%s}%d", tag, i))
	}
	ctx, rounds := c.t.Context(), int64(0)
	round := func() {
		pipeline := c.Pipeline()
		var counts []*redis.IntCmd
		for _, key := range slices.Concat(keys, keys) {
			counts = append(counts, pipeline.Incr(ctx, key))
		}
		all := pipeline.MGet(ctx, append(slices.Clone(keys), "b")...)
		if _, err := pipeline.Exec(ctx); err != nil {
			c.t.Errorf("round %d: %v", rounds, err)
			return
		}
		for i, count := range counts {
			if count.Val() != 2*rounds+1+int64(i/len(keys)) {
				c.t.Errorf("round %d: %v", rounds, count)
			}
		}
		rounds++
		if want := strings.Repeat(fmt.Sprint(2*rounds, " "), len(keys)) + "kept"; fmt.Sprint(all.Val()) != "["+want+"]" {
			c.t.Errorf("round %d: %v", rounds, all)
		}
	}
	round()
	counting, cancel := context.WithCancel(ctx)
	var counter sync.WaitGroup
	counter.Go(func() {
		for counting.Err() == nil && !c.t.Failed() {
			round()
		}
	})
	c.t.Cleanup(counter.Wait)
	return func() {
		cancel()
		counter.Wait()
		round()
	}
}

// A cliSession is one redis-cli, without -c, that reads commands from a pipe.
type cliSession struct {
	t       *testing.T
	process *testbed.Process
	input   io.Writer
}

func openCli(t *testing.T, proxy *server) cliSession {
	t.Helper()
	cmd, err := testbed.Redis8.Command(t.Context(), "cli", "-h", testbed.Host, "-p", port(proxy))
	must(t, err)
	input, err := cmd.StdinPipe()
	must(t, err)
	process, err := testbed.Spawn(cmd)
	must(t, err)
	t.Cleanup(process.Kill)
	return cliSession{t, process, input}
}

func (c cliSession) ask(command string) (reply string) {
	c.t.Helper()
	before := len(c.process.Output())
	_, err := io.WriteString(c.input, command+"\nECHO end\n")
	must(c.t, err)
	testbed.Eventually(c.t, func() error {
		var ended bool
		if reply, ended = strings.CutSuffix(c.process.Output()[before:], "\nend\n"); !ended {
			return fmt.Errorf("to %s the cli has printed %q", command, reply)
		}
		return nil
	})
	return reply
}

func (c cliSession) want(reply, command string) {
	c.t.Helper()
	must(c.t, wantText(reply, c.ask(command)))
}
