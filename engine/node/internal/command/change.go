package command

import (
	"strconv"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/function"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
)

// Changed announces that the command has changed or deleted a key, with a keyspace event.
func (c *Call) Changed(e *store.Entry, class settings.Events, event string) {
	c.effects.changed = true
	c.Server.flights.noteChange(e)
	c.announce(e, class, event)
}

// Shrunk is Changed for a collection that has lost elements, and has been deleted if they were its last.
func (c *Call) Shrunk(e *store.Entry, class settings.Events, event string) {
	c.Changed(e, class, event)
	if !e.Exists() {
		c.Notify(e, settings.EventGeneric, "del")
	}
}

// ChangedQuietly is Changed for what neither WATCH nor blocked clients notice, and what has no event
// unless Notify sends one: the state of a stream's consumer groups.
func (c *Call) ChangedQuietly(e *store.Entry) {
	c.effects.changed = true
	c.Server.flights.noteChange(e)
	c.account(e)
}

// Wake makes the clients that are blocked on a key try again, after a change that was quiet.
func (c *Call) Wake(e *store.Entry) {
	if i := c.Server.interests.find(e); i != nil {
		c.markReady(i)
	}
}

// announce is the point that every visible change of a key passes, while its slot is locked.
func (c *Call) announce(e *store.Entry, class settings.Events, event string) {
	c.account(e)
	if i := c.Server.interests.find(e); i != nil {
		i.alertWatchers()
		c.markReady(i)
	}
	if c.Server.tracking.active.Load() {
		c.invalidate(e)
	}
	c.Notify(e, class, event)
}

func (c *Call) account(e *store.Entry) {
	e.Sync()
	c.counters.Changes++
}

// Notify publishes a keyspace event, if its class is wanted.
func (c *Call) Notify(e *store.Entry, class settings.Events, event string) {
	wanted := c.Settings.NotifyKeyspaceEvents
	if wanted == 0 {
		return
	}
	if e.TakeCreated() {
		c.Notify(e, settings.EventNew, "new")
	}
	if !wanted.Wants(class) {
		return
	}
	db, key := strconv.Itoa(e.DB()), e.Key().Name
	if wanted&settings.EventKeyspace != 0 {
		c.Server.Hub.Publish(append([]byte("__keyspace@"+db+"__:"), key...), []byte(event))
	}
	if wanted&settings.EventKeyevent != 0 {
		c.Server.Hub.Publish([]byte("__keyevent@"+db+"__:"+event), key)
	}
}

// Flush empties a database, for a command whose scope is WholeStore.
func (c *Call) Flush(db int, background bool) {
	c.disturb(db, db)
	keys, _ := c.Server.Store.Count(db)
	c.Store.Flush(db, background)
	c.effects.changed = true
	c.counters.Changes += int64(keys)
}

// SwapDatabases exchanges two databases, for a command whose scope is WholeStore.
func (c *Call) SwapDatabases(a, b int) {
	if a != b {
		c.disturb(a, b)
		c.Server.flights.noteSwap()
		c.Store.Swap(a, b)
	}
	c.effects.changed = true
	c.counters.Changes++
}

// SetLibraries replaces the function libraries, for a command whose scope is WholeStore.
func (c *Call) SetLibraries(libraries function.Set) {
	c.Server.Functions.Store(libraries)
	c.effects.changed = true
	c.counters.Changes++
}

// disturb tells those who cache, watch or wait in two databases that whatever exists in either is about to change.
func (c *Call) disturb(a, b int) {
	c.Server.tracking.invalidateAll()
	for i := range c.Server.interests.all {
		if i.db != a && i.db != b {
			continue
		}
		key := c.Server.Store.Key([]byte(i.name))
		if c.Store.Find(a, key).Exists() || c.Store.Find(b, key).Exists() {
			i.alertWatchers()
			c.markReady(i)
		}
	}
}

// removed announces the deletion of a key that no command asked for.
func (c *Call) removed(e *store.Entry, class settings.Events, event string) {
	c.announce(e, class, event)
	if c.Journaling() {
		c.record(e.DB(), resp.Request{[]byte("DEL"), e.Key().Name})
	}
}

// storeObserver is a Call as the store sees it.
type storeObserver Call

func (o *storeObserver) KeyExpired(e *store.Entry) {
	c := (*Call)(o)
	c.counters.ExpiredKeys++
	c.removed(e, settings.EventExpired, "expired")
}

func (o *storeObserver) MembersExpired(e *store.Entry, members [][]byte) {
	c := (*Call)(o)
	c.counters.ExpiredFields += int64(len(members))
	c.announce(e, settings.EventHash, "hexpired")
	if !e.Exists() {
		c.Notify(e, settings.EventGeneric, "del")
	}
	if c.Journaling() {
		c.record(e.DB(), append(resp.Request{[]byte("HDEL"), e.Key().Name}, members...))
	}
}
