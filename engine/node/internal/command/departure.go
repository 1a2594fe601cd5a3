package command

import (
	"bytes"
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/pubsub"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

// keysPerDrop is how many of a slot's keys are deleted before others get a turn at its lock.
const keysPerDrop = 256

// departures are the slots that have left the node, and have yet to be cleared up after. That takes
// their locks, which the bus loop must never wait for, so it has a goroutine while there are any.
type departures struct {
	mu      sync.Mutex
	pending *departure
	running bool
}

type departure struct {
	unserved   bus.SlotSet // Their blocked clients and subscribers must go elsewhere.
	taken      bus.SlotSet // Their keys are another primary's now.
	unfinished bus.SlotSet // They were taken while migrating, so any keys that are left are the only copies.
}

// serves reports whether some client could be served here in a slot.
func serves(view *cluster.View, slot uint16) bool {
	_, open := view.Open(slot)
	return open || view.Serves(slot)
}

// noteDepartures runs on the bus loop. A slot that was merely unassigned keeps its keys, as in Redis, and
// a node that has become a replica keeps them all: its new primary may be able to carry on from them.
func (s *Server) noteDepartures(old, current *cluster.View) {
	t := &s.departures
	t.mu.Lock()
	defer t.mu.Unlock()
	wentDown := old.Health() == cluster.Up && current.Health() != cluster.Up && s.interests.any()
	if !wentDown && old.SameSlots(current) {
		return
	}
	for slot := range uint16(bus.Slots) {
		if !serves(old, slot) || serves(current, slot) && !wentDown {
			continue
		}
		if t.pending == nil {
			t.pending = new(departure)
		}
		t.pending.unserved.Add(slot)
		switch _, migrating := old.Open(slot); {
		case old.Owner(slot) != old.Myself() || !isForeign(current, slot):
		case migrating:
			t.pending.unfinished.Add(slot)
		default:
			t.pending.taken.Add(slot)
		}
	}
	if t.pending != nil && !t.running {
		t.running = s.Go(s.clearUp)
	}
}

// isForeign reports whether the node is a primary that should have no key in a slot.
func isForeign(view *cluster.View, slot uint16) bool {
	return view.Myself().IsPrimary() && view.Owner(slot) != nil && !serves(view, slot)
}

func (t *departures) take() *departure {
	t.mu.Lock()
	defer t.mu.Unlock()
	next := t.pending
	t.pending, t.running = nil, next != nil
	return next
}

func (s *Server) clearUp(ctx context.Context) {
	for d := s.departures.take(); d != nil; d = s.departures.take() {
		// Taking each lock also outwaits the commands that were routed by an older view.
		for slot := range d.unserved.All() {
			s.WithSlot(slot, func(c *Call) { c.redirectWaiters(slot) })
		}
		s.dismissSubscribers()
		for slot := range d.unfinished.All() {
			s.WithSlot(slot, func(c *Call) { c.markLeftovers(slot) })
		}
		for slot := range d.taken.All() {
			for more := true; more && ctx.Err() == nil; {
				s.AwaitLifted(ctx, Paused)
				s.inBackground(func(c *Call) {
					more = c.dropSome(0, slot, 0, func() bool { return isForeign(s.View(), slot) })
				})
			}
		}
	}
}

// markLeftovers reopens a locked slot that has left without all of its keys. That is how the cli's
// check finds them, and how its fix knows to send them after the slot.
func (c *Call) markLeftovers(slot uint16) {
	view := c.Server.View()
	if !isForeign(view, slot) || !c.HasKeysIn(slot) {
		return
	}
	err := c.Server.Member.Do(func(now time.Time, state *cluster.State) error {
		return state.OpenSlot(now, slot, cluster.OpenSlot{Importing: true, Other: view.Owner(slot).ID})
	})
	c.Server.Log.Warn("a slot was taken over before all of its keys had moved; they are kept for --cluster fix", "slot", slot, "marked", err == nil)
}

// dropSome deletes some of a slot's keys, if that is still wanted once it is locked. It reports whether it did.
func (c *Call) dropSome(db int, slot uint16, class settings.Events, wanted func() bool) (dropped bool) {
	var names [][]byte
	c.Store.ScanSlot(db, slot, keysPerDrop, func(name []byte, _ store.Type) { names = append(names, bytes.Clone(name)) })
	c.Store.With(func() {
		dropped = len(names) > 0 && wanted()
		for i := 0; dropped && i < len(names); i++ {
			if e := c.EditIn(db, names[i]); e.Delete() {
				c.removed(e, class, "del")
			}
		}
	}, slot)
	return dropped
}

// dismissSubscribers ends the subscriptions to shard channels that are no longer served here. A client
// takes an SUNSUBSCRIBE that it did not ask for as its cue to subscribe elsewhere.
func (s *Server) dismissSubscribers() {
	hasLeft := func(channel string) bool { return !serves(s.View(), commands.Slot([]byte(channel))) }
	if !slices.ContainsFunc(s.Hub.Topics(pubsub.ShardChannel), hasLeft) {
		return
	}
	s.clientsMu.Lock()
	clients := slices.Collect(maps.Values(s.clients))
	s.clientsMu.Unlock()
	for _, cl := range clients {
		cl.Conn.Do(func() {
			if cl.subscriber == nil {
				return
			}
			for _, channel := range cl.subscriber.Topics(pubsub.ShardChannel) {
				if hasLeft(channel) {
					notice := resp.Writer{RESP3: cl.Conn.Reply().RESP3}
					cl.subscriber.Unsubscribe(pubsub.ShardChannel, channel)
					cl.subscriber.Confirm(&notice, "sunsubscribe", pubsub.ShardChannel, []byte(channel))
					cl.Conn.Push(notice.Bytes())
				}
			}
		})
	}
}
