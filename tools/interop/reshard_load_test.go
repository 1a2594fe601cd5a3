package interop

import (
	"context"
	"strconv"
	"sync"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/kithdb/kith/internal/testbed"
)

// Counters show a write that is lost, and also one that is applied twice.
func TestCountersStayExactAsTheirSlotBounces(t *testing.T) {
	t.Parallel()
	nodes := formPatiently(t, 2)
	client := redis.NewClusterClient(&redis.ClusterOptions{Addrs: []string{nodes[0].Addr()}, MaxRedirects: 64, ReadTimeout: testbed.Patience})
	t.Cleanup(func() { must(t, client.Close()) })

	keys := []string{"{b}0", "{b}1", "{b}2", "{b}3"}
	counts := make([]int64, len(keys))
	moving, stop := context.WithCancel(t.Context())
	var writers sync.WaitGroup
	defer writers.Wait()
	defer stop()
	for i, key := range keys {
		do(t, nodes[0], "SET %s 0", key)
		writers.Go(func() {
			for moving.Err() == nil {
				counts[i]++
				if got, err := client.Incr(t.Context(), key).Result(); got != counts[i] {
					t.Errorf("INCR %s: got %d and %v, want %d", key, got, err, counts[i])
					return
				}
			}
		})
	}
	source, target := nodes[0], nodes[1]
	for range 6 {
		openSlot(t, source, target)
		for _, key := range keys {
			do(t, source, "MIGRATE %s %d %s 0 60000", testbed.Host, target.Port, key)
		}
		assignSlot(t, target, source)
		source, target = target, source
	}
	stop()
	writers.Wait()
	for i, key := range keys {
		if got := do(t, source, "GET %s", key); got != strconv.FormatInt(counts[i], 10) {
			t.Errorf("%s is %s after %d increments", key, got, counts[i])
		}
	}
	await(t, target, "DBSIZE", "^0$")
}
