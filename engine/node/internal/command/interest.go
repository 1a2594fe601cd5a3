package command

import (
	"container/list"
	"sync/atomic"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine/node/internal/store"
)

// interests finds the clients that watch a key or wait for it. A slot's lock guards its part.
type interests struct {
	// count spares every write the lookup while nobody is interested in anything.
	count atomic.Int64
	slots [commands.Slots]*slotInterests
}

type slotInterests struct {
	keys map[keyID]*interest
	// ready lists the keys that have changed, and whose waiters have not all had their turn.
	ready []*interest
}

type keyID struct {
	db   int
	name string
}

// An interest is everyone who watches or waits for one key.
type interest struct {
	keyID
	slot     uint16
	watchers map[*Client]struct{}

	waiters     list.List     // Of *waiter, longest waiting first.
	nextToServe *list.Element // While ready.
	ready       bool
	anyChange   int // How many of the waiters also want to hear that the key is gone.
}

func (t *interests) any() bool { return t.count.Load() > 0 }

func (t *interests) find(e *store.Entry) *interest {
	if !t.any() || t.slots[e.Key().Slot] == nil {
		return nil
	}
	return t.slots[e.Key().Slot].keys[keyID{e.DB(), string(e.Key().Name)}]
}

func (t *interests) obtain(db int, key store.Key) *interest {
	if t.slots[key.Slot] == nil {
		t.slots[key.Slot] = &slotInterests{keys: map[keyID]*interest{}}
	}
	keys, id := t.slots[key.Slot].keys, keyID{db, string(key.Name)}
	if keys[id] == nil {
		keys[id] = &interest{keyID: id, slot: key.Slot}
		t.count.Add(1)
	}
	return keys[id]
}

// prune forgets a key that nobody is interested in any more.
func (t *interests) prune(i *interest) {
	if len(i.watchers) > 0 || i.waiters.Len() > 0 || i.ready {
		return
	}
	keys := t.slots[i.slot].keys
	if delete(keys, i.keyID); len(keys) == 0 {
		t.slots[i.slot] = nil
	}
	t.count.Add(-1)
}

// all needs the whole store locked.
func (t *interests) all(yield func(*interest) bool) {
	for slot := 0; slot < commands.Slots && t.any(); slot++ {
		if t.slots[slot] == nil {
			continue
		}
		for _, i := range t.slots[slot].keys {
			if !yield(i) {
				return
			}
		}
	}
}

func (i *interest) alertWatchers() {
	for client := range i.watchers {
		client.watchedKeyChanged.Store(true)
	}
}

// CountInterests returns how many keys are watched, and how many are waited for. It is for a command
// whose scope is WholeStore.
func (c *Call) CountInterests() (watched, awaited int64) {
	for i := range c.Server.interests.all {
		if len(i.watchers) > 0 {
			watched++
		}
		if i.waiters.Len() > 0 {
			awaited++
		}
	}
	return watched, awaited
}
