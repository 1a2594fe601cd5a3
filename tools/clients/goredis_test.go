package clients

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/kithdb/kith/internal/testbed"
)

func goRedis(ctx context.Context, t *testing.T, on target) {
	options := &redis.UniversalOptions{
		Addrs: []string{on.address()}, TLSConfig: on.TLS.Config(),
		Username: user, Password: password, ClientName: on.name,
		DialTimeout: testbed.Patience, ReadTimeout: testbed.Patience,
	}
	var c redis.UniversalClient
	if on.Cluster {
		cluster := options.Cluster()
		cluster.ClusterStateReloadInterval = time.Second // This is how it learns of a crash.
		c = redis.NewClusterClient(cluster)
	} else {
		c = redis.NewClient(options.Simple())
	}
	defer func() { _ = c.Close() }()
	wantValue[string](t, on.name)(c.ClientGetName(ctx).Result())

	const keys = 100 // Enough to reach every node.
	_, err := c.Pipelined(ctx, func(p redis.Pipeliner) error {
		for i := range keys {
			p.Set(ctx, fmt.Sprint("go-redis:key:", i), i, time.Hour)
		}
		return nil
	})
	must(t, err)
	wantValue[int](t, "42")(c.Get(ctx, "go-redis:key:42").Int())
	wantValue[int64](t, fmt.Sprint(keys))(countKeys(ctx, c, "go-redis:key:*"))
	if err := c.Get(ctx, "go-redis:absent").Err(); !errors.Is(err, redis.Nil) {
		t.Errorf("a missing key gave %v", err)
	}

	must(t, c.HSet(ctx, "go-redis:hash", "a", 1, "b", 2).Err())
	wantValue[map[string]string](t, "map[a:1 b:2]")(c.HGetAll(ctx, "go-redis:hash").Result())
	must(t, c.ZAdd(ctx, "go-redis:zset", redis.Z{Score: 1.5, Member: "m"}).Err())
	wantValue[[]redis.Z](t, "[{1.5 m}]")(c.ZRangeWithScores(ctx, "go-redis:zset", 0, -1).Result())
	must(t, c.XGroupCreateMkStream(ctx, "go-redis:stream", "group", "$").Err())
	must(t, c.XAdd(ctx, &redis.XAddArgs{Stream: "go-redis:stream", ID: "1-1", Values: []string{"f", "v"}}).Err())
	streams, err := c.XReadGroup(ctx, &redis.XReadGroupArgs{Group: "group", Consumer: "c", Streams: []string{"go-redis:stream", ">"}}).Result()
	must(t, err)
	wantValue[map[string]any](t, "map[f:v]")(streams[0].Messages[0].Values, nil)
	stream, err := c.XInfoStreamFull(ctx, "go-redis:stream", 0).Result()
	must(t, err)
	wantValue[int64](t, "1")(stream.Groups[0].PelCount, nil)
	wantValue[int](t, "43")(redis.NewScript(`return redis.call('INCR', KEYS[1])`).Run(ctx, c, []string{"go-redis:key:42"}).Int())

	err = c.Watch(ctx, func(tx *redis.Tx) error {
		must(t, c.Incr(ctx, "go-redis:key:1").Err())
		_, err := tx.TxPipelined(ctx, func(p redis.Pipeliner) error { return p.Del(ctx, "go-redis:key:1").Err() })
		return err
	}, "go-redis:key:1")
	if !errors.Is(err, redis.TxFailedErr) {
		t.Errorf("a transaction whose watched key changed gave %v", err)
	}

	for _, kind := range []struct {
		subscribe func(context.Context, ...string) *redis.PubSub
		publish   func(context.Context, string, any) *redis.IntCmd
	}{{c.Subscribe, c.Publish}, {c.SSubscribe, c.SPublish}} {
		subscription := kind.subscribe(ctx, "go-redis:news")
		_, err := subscription.Receive(ctx)
		must(t, errors.Join(err, kind.publish(ctx, "go-redis:news", "hello").Err()))
		wantValue[*redis.Message](t, "Message<go-redis:news: hello>")(subscription.ReceiveMessage(ctx))
		must(t, subscription.Close())
	}

	keepCounting(ctx, t,
		func() (int64, error) { return c.Incr(ctx, counterKey(on.name)).Result() },
		func() (string, error) { return c.Get(ctx, phaseKey).Result() })
}

func countKeys(ctx context.Context, c redis.UniversalClient, pattern string) (int64, error) {
	var found atomic.Int64
	scan := func(ctx context.Context, node *redis.Client) error {
		keys := node.Scan(ctx, 0, pattern, 0).Iterator()
		for range keys.Vals(ctx) {
			found.Add(1)
		}
		return keys.Err()
	}
	var err error
	switch c := c.(type) {
	case *redis.ClusterClient:
		err = c.ForEachMaster(ctx, scan)
	case *redis.Client:
		err = scan(ctx, c)
	}
	return found.Load(), err
}
