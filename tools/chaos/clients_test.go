//go:build chaos && linux

package chaos

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/kithdb/kith/internal/testbed"
)

const (
	clientCount = 8
	// requestsPerGeneration keeps each pair's history short enough to check. Then clients move on to new keys.
	requestsPerGeneration = 8000
)

// tags are in different slots, and among them in every shard of a new cluster.
var tags = []string{"{a}", "{b}", "{c}", "{d}"}

// client returns one that waits this long for each reply.
func (c *cluster) client(timeout time.Duration) *redis.ClusterClient {
	options := &redis.ClusterOptions{
		MaxRedirects: 32, DialTimeout: timeout, ReadTimeout: timeout, WriteTimeout: timeout,
		MinRetryBackoff: time.Millisecond, MaxRetryBackoff: 20 * time.Millisecond,
	}
	for _, node := range c.nodes {
		options.Addrs = append(options.Addrs, node.Addr())
	}
	client := redis.NewClusterClient(options)
	c.t.Cleanup(func() { must(c.t, client.Close()) })
	return client
}

// traffic is clients at work.
type traffic struct {
	*history
	t    *testing.T
	stop func()
}

// startTraffic has each client call step again and again, with a number that no other call gets.
func startTraffic(t *testing.T, step func(ctx context.Context, h *history, client, n int)) *traffic {
	var (
		running sync.WaitGroup
		stopped atomic.Bool
		steps   atomic.Int64
	)
	tr := &traffic{newHistory(), t, func() {
		stopped.Store(true)
		running.Wait()
	}}
	for client := range clientCount {
		running.Go(func() {
			for !stopped.Load() {
				step(t.Context(), tr.history, client, int(steps.Add(1)))
			}
		})
	}
	t.Cleanup(tr.stop)
	return tr
}

// contend has all clients use a few pairs of keys at once. In a cluster each prefix is a hash tag.
func contend(t *testing.T, db redis.Cmdable, prefixes []string) *traffic {
	return startTraffic(t, func(ctx context.Context, h *history, client, n int) {
		r := request{
			prefix: fmt.Sprint(prefixes[rand.IntN(len(prefixes))], n/requestsPerGeneration),
			verb:   verbs[rand.IntN(len(verbs))], side: rand.IntN(2), value: fmt.Sprint(n),
		}
		sent := time.Now()
		seen, err := send(ctx, db, r)
		if _, refused := errors.AsType[redis.Error](err); !refused {
			h.add(client, r, sent, outcome{seen, err != nil})
		}
	})
}

const exchangeScript = `local values = redis.call('MGET', unpack(KEYS))
for i, key in ipairs(KEYS) do
	if values[3 - i] then redis.call('SET', key, values[3 - i]) else redis.call('DEL', key) end
end
return 1`

func send(ctx context.Context, db redis.Cmdable, r request) (seen pair, err error) {
	switch key := r.key(r.side); r.verb {
	case get:
		seen[0], err = db.Get(ctx, key).Result()
	case swap:
		seen[0], err = db.GetSet(ctx, key, r.value).Result()
	case take:
		seen[0], err = db.GetDel(ctx, key).Result()
	case cross:
		tx := db.TxPipeline()
		read := tx.MGet(ctx, key)
		tx.Set(ctx, r.key(1-r.side), r.value, 0)
		_, err = tx.Exec(ctx)
		seen = pairOf(read.Val())
	case getBoth:
		read := db.MGet(ctx, r.key(0), r.key(1))
		seen, err = pairOf(read.Val()), read.Err()
	case setBoth:
		err = db.MSet(ctx, r.key(0), r.value, r.key(1), r.value).Err()
	case exchange:
		err = db.Eval(ctx, exchangeScript, []string{r.key(0), r.key(1)}).Err()
	}
	if errors.Is(err, redis.Nil) {
		err = nil
	}
	return seen, err
}

func pairOf(values []any) (p pair) {
	for i, value := range values {
		p[i], _ = value.(string)
	}
	return p
}

// await returns once so many more requests have been answered.
func (tr *traffic) await(requests int) {
	tr.t.Helper()
	before, _ := tr.counts()
	testbed.Eventually(tr.t, func() error {
		if known, _ := tr.counts(); known < before+requests {
			return fmt.Errorf("only %d of %d requests were answered", known-before, requests)
		}
		return nil
	})
}

func (tr *traffic) wantLinearizable() {
	tr.t.Helper()
	tr.stop()
	tr.t.Logf("%d requests were answered, and %d had an unknown outcome", tr.known, tr.unknown)
	must(tr.t, tr.check(filepath.Join(os.TempDir(), "kith-"+tr.t.Name()+".html")))
}
