package command

import (
	"cmp"
	"container/list"
	"slices"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/store"
)

// markReady notes that a key's waiters are due a turn. They get it once the locks are released,
// because they may need other slots.
func (c *Call) markReady(i *interest) {
	if i.waiters.Len() == 0 {
		return
	}
	i.nextToServe = i.waiters.Front()
	if !i.ready {
		i.ready = true
		in := c.Server.interests.slots[i.slot]
		in.ready = append(in.ready, i)
	}
	c.readySlots = append(c.readySlots, i.slot)
}

// adoptReady makes it this loop's job too to serve whoever is due a turn in these locked slots.
func (c *Call) adoptReady(slots []uint16) (found bool) {
	for _, slot := range slots {
		if in := c.Server.interests.slots[slot]; in != nil && len(in.ready) > 0 {
			c.readySlots, found = append(c.readySlots, slot), true
		}
	}
	return found
}

// serveWaiters gives blocked clients their turns. Several loops may be at it for one key: each picks
// the first in line, and checks that it still is once it has that one's locks.
func (c *Call) serveWaiters() {
	client, reply, db := c.Client, c.Reply, c.db
	c.Client = nil
	for next := 0; next < len(c.readySlots); { // A waiter's own writes may add to the list.
		c.Store.Lock(c.readySlots[next])
		i, w := c.nextWaiter(c.readySlots[next])
		c.Store.Unlock()
		if w == nil {
			next++
			continue
		}
		c.Store.Lock(w.slots...)
		if i.nextToServe != nil && waiterAt(i.nextToServe) == w {
			i.nextToServe = i.nextToServe.Next()
			c.retry(w)
		}
		c.Store.Unlock()
	}
	c.Client, c.Reply, c.db, c.readySlots = client, reply, db, c.readySlots[:0]
}

func (c *Call) nextWaiter(slot uint16) (*interest, *waiter) {
	t := &c.Server.interests
	for t.slots[slot] != nil && len(t.slots[slot].ready) > 0 {
		in := t.slots[slot]
		i := in.ready[0]
		typ := c.Store.Find(i.db, c.Server.Store.Key([]byte(i.name))).Type()
		for ; i.nextToServe != nil && (typ != store.None || i.anyChange > 0); i.nextToServe = i.nextToServe.Next() {
			if w := waiterAt(i.nextToServe); w.typ == typ || w.anyChange {
				return i, w
			}
		}
		in.ready = slices.Delete(in.ready, 0, 1)
		i.ready, i.nextToServe = false, nil
		t.prune(i)
	}
	return nil, nil
}

func (c *Call) retry(w *waiter) {
	// The client's loop may be too busy to have noticed, and it must not take an element with it.
	if w.client.Privileged.Left() {
		w.client.Conn.Do(w.client.Conn.Close)
		c.release(w, nil)
		return
	}
	reply := &resp.Writer{RESP3: w.resp3}
	c.Reply, c.db, c.retrying = reply, w.db, w
	if err := cmp.Or(c.authorizeWaiter(w), c.route(w.keys, w.spec.command.Flags)); err != nil {
		reply.Error(replyText(err))
	} else {
		_ = c.run(&w.step) // Its error is in the reply.
	}
	c.commitEffects(w.client)
	if c.retrying = nil; reply.Len() > 0 {
		c.release(w, reply.Bytes())
	}
}

func waiterAt(element *list.Element) *waiter {
	w, _ := element.Value.(*waiter)
	return w
}
