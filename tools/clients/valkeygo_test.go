package clients

import (
	"context"
	"errors"
	"fmt"
	"net"
	"testing"
	"time"

	"github.com/valkey-io/valkey-go"

	"github.com/kithdb/kith/internal/testbed"
)

func valkeyGo(ctx context.Context, t *testing.T, on target) {
	c, err := valkey.NewClient(valkey.ClientOption{
		InitAddress: []string{on.address()}, TLSConfig: on.TLS.Config(), Username: user, Password: password,
		Dialer: net.Dialer{Timeout: testbed.Patience}, ConnWriteTimeout: testbed.Patience,
	})
	must(t, err)
	defer c.Close()
	if found := c.Mode() == valkey.ClientModeCluster; found != on.Cluster {
		t.Errorf("it takes the server for %s", c.Mode())
	}

	pairs := map[string]string{}
	var keys []string
	for i := range 100 {
		keys = append(keys, fmt.Sprint("valkey-go:key:", i))
		pairs[keys[i]] = fmt.Sprint(i)
	}
	for _, err := range valkey.MSet(c, ctx, pairs) {
		must(t, err)
	}
	values, err := valkey.MGetCache(c, ctx, time.Hour, keys)
	must(t, err)
	for key, value := range values {
		wantValue[string](t, pairs[key])(value.ToString())
	}

	// The entries last an hour, so only the server's invalidation can make a new value appear.
	cached := func(key string) valkey.ValkeyResult { return c.DoCache(ctx, c.B().Get().Key(key).Cache(), time.Hour) }
	must(t, cached(keys[7]).Error())
	if !cached(keys[7]).IsCacheHit() {
		t.Error("a second read went to the server")
	}
	increment := valkey.NewLuaScript(`return redis.call('INCR', KEYS[1])`)
	wantValue[int64](t, "8")(increment.Exec(ctx, c, keys[7:8], nil).AsInt64())
	testbed.Eventually(t, func() error {
		if value, err := cached(keys[7]).ToString(); value != "8" {
			return errors.Join(err, fmt.Errorf("the cache still has %q", value))
		}
		return nil
	})

	must(t, c.Do(ctx, c.B().Hset().Key("valkey-go:hash").FieldValue().FieldValue("a", "1").Build()).Error())
	wantValue[map[string]string](t, "map[a:1]")(c.DoCache(ctx, c.B().Hgetall().Key("valkey-go:hash").Cache(), time.Hour).AsStrMap())

	popped := make(chan valkey.ValkeyResult, 1)
	go func() { popped <- c.Do(ctx, c.B().Blpop().Key("valkey-go:list").Timeout(0).Build()) }()
	must(t, c.Do(ctx, c.B().Rpush().Key("valkey-go:list").Element("job").Build()).Error())
	job := <-popped
	wantValue[[]string](t, "[valkey-go:list job]")(job.AsStrSlice())

	subscriber, release := c.Dedicate()
	heard := make(chan string, 1)
	subscriber.SetPubSubHooks(valkey.PubSubHooks{OnMessage: func(m valkey.PubSubMessage) { heard <- m.Message }})
	must(t, subscriber.Do(ctx, c.B().Ssubscribe().Channel("valkey-go:news").Build()).Error())
	wantValue[int64](t, "1")(c.Do(ctx, c.B().Spublish().Channel("valkey-go:news").Message("hello").Build()).AsInt64())
	select {
	case message := <-heard:
		wantValue[string](t, "hello")(message, nil)
	case <-ctx.Done():
	}
	release()

	// The phase is read through the cache, so this ends only if invalidation survives the failovers.
	keepCounting(ctx, t,
		func() (int64, error) { return c.Do(ctx, c.B().Incr().Key(counterKey(on.name)).Build()).AsInt64() },
		func() (string, error) { return cached(phaseKey).ToString() })
}
