package command

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/kithdb/kith/engine/node/internal/store"
)

// trackingShards is enough locks that loops seldom meet at one.
const trackingShards = 256

// A trackingTable knows who may have cached each key. As in Redis, it goes by name, in any database.
type trackingTable struct {
	// active spares every write the lookup while no client is tracking.
	active atomic.Bool

	mu           sync.RWMutex
	trackers     map[*tracker]struct{}
	broadcasters []*tracker

	keys, items atomic.Int64
	shards      [trackingShards]trackingShard
}

type trackingShard struct {
	mu      sync.Mutex
	readers map[string][]*tracker // By rising ID.
}

// TrackingStats describe what client-side caching costs.
type TrackingStats struct {
	Clients, Prefixes int64
	// Items counts each key once for each client that has read it.
	Keys, Items int64
}

// TrackingStats may be called by any goroutine.
func (s *Server) TrackingStats() TrackingStats {
	t := &s.tracking
	t.mu.RLock()
	defer t.mu.RUnlock()
	prefixes := map[string]struct{}{}
	for _, tr := range t.broadcasters {
		for _, prefix := range tr.route.Load().Prefixes {
			prefixes[prefix] = struct{}{}
		}
	}
	return TrackingStats{Clients: int64(len(t.trackers)), Prefixes: int64(len(prefixes)), Keys: t.keys.Load(), Items: t.items.Load()}
}

// setRoute adds or changes a tracker, or removes it if route is nil.
func (t *trackingTable) setRoute(tr *tracker, route *trackerRoute) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.trackers == nil {
		t.trackers = map[*tracker]struct{}{}
	}
	if old := tr.route.Swap(route); old != nil && old.Broadcast {
		t.broadcasters = slices.DeleteFunc(t.broadcasters, func(other *tracker) bool { return other == tr })
	}
	if route == nil {
		delete(t.trackers, tr)
	} else if t.trackers[tr] = struct{}{}; route.Broadcast {
		t.broadcasters = append(t.broadcasters, tr)
	}
	if t.active.Store(len(t.trackers) > 0); len(t.trackers) == 0 {
		t.forgetKeys()
	}
}

func (t *trackingTable) remember(tr *tracker, keys []store.Key) {
	for _, key := range keys {
		shard := &t.shards[key.Slot%trackingShards]
		shard.mu.Lock()
		readers := shard.readers[string(key.Name)]
		if joined, changed := join(readers, tr); changed {
			if shard.readers == nil {
				shard.readers = map[string][]*tracker{}
			}
			if len(readers) == 0 {
				t.keys.Add(1)
			}
			t.items.Add(int64(len(joined) - len(readers)))
			shard.readers[string(key.Name)] = joined
		}
		shard.mu.Unlock()
	}
}

// join drops ended trackers before a list grows, or clients that come and go would fill the list of a key that never changes.
func join(readers []*tracker, tr *tracker) (_ []*tracker, changed bool) {
	byID := func(other *tracker, id int64) int { return cmp.Compare(other.id, id) }
	if at, found := slices.BinarySearchFunc(readers, tr.id, byID); found {
		changed, readers[at] = readers[at] != tr, tr // The client may have stopped and started again.
		return readers, changed
	}
	if len(readers) == cap(readers) {
		readers = slices.DeleteFunc(readers, func(other *tracker) bool { return other.route.Load() == nil })
	}
	at, _ := slices.BinarySearchFunc(readers, tr.id, byID)
	return slices.Insert(readers, at, tr), true
}

func (t *trackingTable) invalidate(key store.Key, author *Client) {
	name, shard := string(key.Name), &t.shards[key.Slot%trackingShards]
	shard.mu.Lock()
	t.drop(shard, name, author)
	shard.mu.Unlock()

	t.mu.RLock()
	defer t.mu.RUnlock()
	for _, tr := range t.broadcasters {
		if tr.route.Load().broadcasts(name) {
			tr.invalidate(name, author)
		}
	}
}

// drop forgets a key of a locked shard, and tells its readers.
func (t *trackingTable) drop(shard *trackingShard, name string, author *Client) {
	readers, tracked := shard.readers[name]
	if !tracked {
		return
	}
	delete(shard.readers, name)
	t.keys.Add(-1)
	t.items.Add(-int64(len(readers)))
	for _, tr := range readers {
		tr.invalidate(name, author)
	}
}

// trim invalidates up to effort keys, picked at random, while there are more than limit.
func (t *trackingTable) trim(limit, effort int) {
	for next := rand.Uint(); effort > 0 && limit > 0 && t.keys.Load() > int64(limit); next++ {
		shard := &t.shards[next%trackingShards]
		shard.mu.Lock()
		for name := range shard.readers {
			t.drop(shard, name, nil)
			effort--
			break
		}
		shard.mu.Unlock()
	}
}

// invalidateAll needs the whole store locked.
func (t *trackingTable) invalidateAll() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.forgetKeys()
	for tr := range t.trackers {
		tr.invalidateAll()
	}
}

func (t *trackingTable) forgetKeys() {
	if t.keys.Load() == 0 {
		return
	}
	for i := range t.shards {
		shard := &t.shards[i]
		shard.mu.Lock()
		shard.readers = nil
		shard.mu.Unlock()
	}
	t.keys.Store(0)
	t.items.Store(0)
}
