package command

import (
	"bytes"
	"context"
	"sync/atomic"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
)

const errGrounded Error = "READONLY This node became a replica while the keys were on their way."

// A Flight is a set of keys on their way to another server, with no lock held meanwhile. They can
// be read, and a client that would write one waits for the flight's end. What cannot be made to
// wait, such as a script that touches a key it did not declare, marks the key as changed instead.
type Flight struct {
	server     *Server
	author     *Client
	db         int
	passengers []*Passenger
	slots      []uint16
}

// A Passenger is one key of a flight. Its slot's lock guards it.
type Passenger struct {
	Key store.Key

	changed, delivered bool
	held               map[*Client]struct{}
}

// flights finds the keys in flight. A slot's lock guards its part.
type flights struct {
	// count spares every write the lookup while nothing is in flight.
	count atomic.Int64
	slots [commands.Slots]map[keyID]*Passenger
}

func (t *flights) any() bool { return t.count.Load() > 0 }

func (t *flights) find(db int, key store.Key) *Passenger {
	return t.slots[key.Slot][keyID{db, string(key.Name)}]
}

func (t *flights) noteChange(e *store.Entry) {
	if t.any() {
		if p := t.find(e.DB(), e.Key()); p != nil {
			p.changed = true
		}
	}
}

// noteSwap needs the whole store locked.
func (t *flights) noteSwap() {
	for slot := 0; slot < commands.Slots && t.any(); slot++ {
		for _, p := range t.slots[slot] {
			p.changed = true
		}
	}
}

// NewFlight returns an empty flight from the selected database. The caller must End it.
func (c *Call) NewFlight() *Flight { return &Flight{server: c.Server, author: c.Client, db: c.db} }

// Board adds one of the running command's keys, which is not in flight yet.
func (f *Flight) Board(name []byte) *Passenger {
	t, p := &f.server.flights, &Passenger{Key: f.server.Store.Key(bytes.Clone(name))}
	if t.slots[p.Key.Slot] == nil {
		t.slots[p.Key.Slot] = map[keyID]*Passenger{}
	}
	t.slots[p.Key.Slot][keyID{f.db, string(name)}] = p
	t.count.Add(1)
	f.passengers, f.slots = append(f.passengers, p), append(f.slots, p.Key.Slot)
	return p
}

// Visit runs f off the loops with the flight's slots locked, once the node may change its data.
// It fails if the node has become a replica, or ctx ends.
func (f *Flight) Visit(ctx context.Context, visit func(*Call)) (err error) {
	for paused := true; paused && err == nil; {
		f.server.AwaitLifted(ctx, Paused)
		f.server.inBackground(func(c *Call) {
			c.Store.Lock(f.slots...)
			defer c.Store.Unlock()
			switch paused = f.server.Restricted(Paused); {
			case f.server.Restricted(Following):
				err = errGrounded
			case paused:
				err = ctx.Err()
			default:
				visit(c)
				c.commitEffects(f.author)
			}
		})
	}
	return err
}

// Deliver deletes a key of which the other server has a copy, during a Visit. If the key has changed
// or gone since it boarded, or since the last call, it stays: Deliver then returns it as it now is.
func (f *Flight) Deliver(c *Call, p *Passenger) (changed *store.Entry) {
	e := c.Store.Edit(f.db, p.Key)
	if p.changed || !e.Exists() {
		p.changed = false
		return e
	}
	p.delivered = e.Delete()
	c.removed(e, settings.EventGeneric, "del")
	return nil
}

// End lets the clients that were waiting try again. It must not be called on a loop.
func (f *Flight) End() {
	t := &f.server.flights
	f.server.inBackground(func(c *Call) {
		c.Store.Lock(f.slots...)
		defer c.Store.Unlock()
		for _, p := range f.passengers {
			slot := p.Key.Slot
			if delete(t.slots[slot], keyID{f.db, string(p.Key.Name)}); len(t.slots[slot]) == 0 {
				t.slots[slot] = nil
			}
			t.count.Add(-1)
			for cl := range p.held {
				cl.Conn.Do(cl.endHold)
			}
		}
	})
}

// HasKeysIn reports whether a locked slot of a cluster node holds a key, or has one yet to arrive elsewhere.
func (c *Call) HasKeysIn(slot uint16) bool {
	for _, p := range c.Server.flights.slots[slot] {
		if !p.delivered {
			return true
		}
	}
	return c.Server.Store.CountInSlot(0, slot) > 0
}

// mustHold reports whether a request would write a key in flight, and if so has its client woken
// when that flight ends.
func (c *Call) mustHold(s *step) (held bool) {
	cl := c.Client
	if !cl.mayWrite(s.spec) {
		return false
	}
	steps := []step{*s}
	if cl.transaction != nil && s.spec.Name == "exec" {
		steps = cl.transaction.steps
	}
	for _, s := range steps {
		for _, key := range s.keys {
			c.Store.Within(key.Slot, func() {
				if p := c.Server.flights.find(c.db, key); p != nil {
					if p.held == nil {
						p.held = map[*Client]struct{}{}
					}
					p.held[cl], held = struct{}{}, true
				}
			})
			if held {
				return true
			}
		}
	}
	return false
}

// endHold resumes a client that waits as for a pause, unless the end of a pause has done so already.
func (cl *Client) endHold() {
	t := &cl.call.Server.restrictions
	t.mu.Lock()
	defer t.mu.Unlock()
	if _, waiting := t.waiting[cl]; waiting {
		delete(t.waiting, cl)
		cl.Conn.Resume()
	}
}
