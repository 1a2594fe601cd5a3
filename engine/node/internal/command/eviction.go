package command

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
)

const (
	// evictionSlice bounds how long one command evicts. The janitor does the rest.
	evictionSlice = time.Millisecond
	// poolSize is how many good victims are remembered between rounds of sampling, which brings
	// sampling close to a true ranking.
	poolSize = 16
)

// An evictor is one loop's pool of victims, worst last.
type evictor struct {
	policy settings.Policy
	pool   []victim
}

type victim struct {
	db    int
	key   store.Key
	score int64 // The higher, the sooner it should go.
}

// makeRoom evicts keys, for a loop that holds no slot. It reports false if memory is over the limit
// and nothing more can go.
func (c *Call) makeRoom() bool {
	if !c.overLimit() || c.Server.Restricted(Paused) || c.Store.Reserved() { // Paused writes will ask again.
		return true
	}
	const keysPerClockCheck = 16
	start := time.Now()
	defer func() { c.Server.NoteLatency("eviction-cycle", time.Since(start)) }()
	for evicted := 1; c.evictOne(); evicted++ {
		if !c.overLimit() {
			return true
		}
		if evicted%keysPerClockCheck == 0 && time.Since(start) > evictionSlice {
			c.Server.janitor.wake()
			return true
		}
	}
	return !c.overLimit()
}

func (c *Call) overLimit() bool {
	return c.Settings.MaxMemory > 0 && !c.Server.Restricted(Following) && c.Server.Store.Memory().Used() > c.Settings.MaxMemory
}

func (c *Call) evictOne() bool {
	policy, ev := c.Settings.MaxMemoryPolicy, &c.evictor
	if policy == settings.NoEviction || c.Server.Restricted(frozen) {
		return false
	}
	if ev.policy != policy {
		*ev = evictor{policy: policy}
	}
	for c.sampleVictims() {
		last := len(ev.pool) - 1
		v := ev.pool[last]
		ev.pool = ev.pool[:last]
		if c.evict(v) {
			return true
		}
	}
	return false
}

// evict spares a key that has gone, lost its deadline or been used since it was sampled.
func (c *Call) evict(v victim) bool {
	c.Store.Lock(v.key.Slot)
	defer c.Store.Unlock()
	e := c.Store.Find(v.db, v.key)
	policy := c.evictor.policy
	if !e.Exists() || policy.Volatile() && e.Deadline() == 0 || !isRandom(policy) && score(policy, e) < v.score {
		return false
	}
	e.Delete()
	c.counters.Evicted++
	c.removed(e, settings.EventEvicted, "evicted")
	return true
}

// sampleVictims adds to the pool, and reports whether any key may be evicted at all.
func (c *Call) sampleVictims() (found bool) {
	ev, samples := &c.evictor, c.Settings.MaxMemorySamples
	if isRandom(ev.policy) {
		ev.pool, samples = ev.pool[:0], 1
	}
	for db := range c.Server.Store.Databases() {
		for i := 0; i < samples && c.Store.Sample(db, ev.policy.Volatile(), ev.consider); i++ {
			found = true
		}
	}
	return found
}

func (ev *evictor) consider(e *store.Entry) {
	v := victim{db: e.DB(), key: e.Key(), score: score(ev.policy, e)}
	at, _ := slices.BinarySearchFunc(ev.pool, v, func(a, b victim) int { return cmp.Compare(a.score, b.score) })
	if ev.pool = slices.Insert(ev.pool, at, v); len(ev.pool) > poolSize {
		ev.pool = slices.Delete(ev.pool, 0, 1)
	}
}

func isRandom(policy settings.Policy) bool {
	return policy == settings.AllKeysRandom || policy == settings.VolatileRandom
}

func score(policy settings.Policy, e *store.Entry) int64 {
	switch {
	case isRandom(policy):
		return rand.Int64()
	case policy == settings.VolatileTTL:
		return math.MaxInt64 - e.Deadline()
	case policy.LFU():
		return -int64(e.Frequency())
	}
	return e.IdleSeconds()
}
