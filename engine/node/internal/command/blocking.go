package command

import (
	"container/list"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/store"
)

// A Wait says what a blocked command is waiting for.
type Wait struct {
	// Keys are among the command's own. It is tried again when one of them changes and has this Type.
	Keys [][]byte
	Type store.Type
	// AnyChange also tries it again when a key is deleted or takes another type.
	AnyChange bool
	// Timeout is zero to wait for ever. When it passes, the reply is a null array.
	Timeout time.Duration
	// Retry is the request to try, if not the original: one in which "$" has been resolved, say.
	Retry resp.Request
}

// A waiter is a blocked command. To change it or to run it takes the locks of all its slots.
type waiter struct {
	client *Client
	step
	db    int
	slots []uint16
	resp3 bool

	typ       store.Type
	anyChange bool
	places    []place
	done      bool
	tracked   bool // It is a read that its client may cache.

	cancelTimeout func() // For the client's loop.
}

// A place is a waiter's position in one key's queue.
type place struct {
	*interest
	element *list.Element
}

// CanBlock is false in a transaction, where Block answers at once as if the time had run out.
func (c *Call) CanBlock() bool { return !c.inTransaction && !c.Replaying() }

// Block makes the client wait; the handler returns its result, having written no reply. Waiters for a
// key are served first come, first served, and one that blocks again keeps its turn and its deadline.
func (c *Call) Block(wait Wait) error {
	if c.retrying != nil {
		return nil
	}
	if !c.CanBlock() {
		c.Reply.NullArray()
		return nil
	}
	if wait.Retry == nil {
		wait.Retry = c.Args
	}
	cl := c.Client
	w := &waiter{client: cl, db: c.db, resp3: c.Reply.RESP3, typ: wait.Type, anyChange: wait.AnyChange}
	w.args, w.spec = wait.Retry.Clone(), c.Server.specs[c.Command.ID]
	w.keys = c.appendKeys(nil, w.spec, w.args)
	w.slots = appendSlots(nil, w.keys)
	for _, name := range wait.Keys {
		w.join(c.Server.interests.obtain(c.db, c.Server.Store.Key(name)))
	}
	if wait.Timeout > 0 {
		w.cancelTimeout = cl.Conn.AfterFunc(wait.Timeout, func() {
			cl.outsideBatch(func(c *Call) { c.Unblock(cl, nil) })
		})
	}
	cl.waiter.Store(w)
	c.Server.blocked.Add(1)
	cl.Conn.ParkIdle()
	return nil
}

func (w *waiter) join(i *interest) {
	if last := i.waiters.Back(); last != nil && last.Value == w {
		return // The key was named twice.
	}
	w.places = append(w.places, place{i, i.waiters.PushBack(w)})
	if w.anyChange {
		i.anyChange++
	}
}

// Unblock ends a client's wait with an error, or as if its time had run out if err is nil. It
// reports whether the client was waiting. It is for a command whose scope is AnySlot.
func (c *Call) Unblock(cl *Client, err error) bool {
	w := cl.waiter.Load()
	if w == nil {
		return cl.interruptAwait(err)
	}
	if c.Store.Reserved() {
		c.postpone(func(c *Call) { c.endWait(w, err) })
		return true
	}
	return c.endWait(w, err)
}

func (c *Call) endWait(w *waiter, err error) (waiting bool) {
	c.Store.With(func() {
		if waiting = !w.done; waiting {
			c.interrupt(w, err)
		}
	}, w.slots...)
	return waiting
}

func (c *Call) interrupt(w *waiter, err error) {
	reply := resp.Writer{RESP3: w.resp3}
	if err != nil {
		reply.Error(replyText(err))
		c.meter.countError(replyText(err))
	} else {
		reply.NullArray()
	}
	c.release(w, reply.Bytes())
}

// release takes a waiter out of its queues, and has its own loop send the reply and carry on.
func (c *Call) release(w *waiter, reply []byte) {
	w.done = true
	for _, p := range w.places {
		if p.nextToServe == p.element {
			p.nextToServe = p.element.Next()
		}
		p.waiters.Remove(p.element)
		if w.anyChange {
			p.anyChange--
		}
		c.Server.interests.prune(p.interest)
	}
	c.Server.blocked.Add(-1)

	conn := w.client.Conn
	conn.Do(func() {
		w.client.forgetWaiter()
		w.client.answer(reply)
		if w.tracked {
			w.client.disownReply(w.keys)
		}
		w.client.awaitDurability()
		conn.Resume()
	})
}

func (cl *Client) forgetWaiter() {
	if w := cl.waiter.Swap(nil); w != nil && w.cancelTimeout != nil {
		w.cancelTimeout()
	}
}

// UnblockAll ends every client's wait for a key with an error, for a command whose scope is WholeStore.
func (c *Call) UnblockAll(err error) {
	for i := range c.Server.interests.all {
		for i.waiters.Len() > 0 {
			c.interrupt(waiterAt(i.waiters.Front()), err)
		}
	}
}

// redirectWaiters sends elsewhere those who wait in a locked slot that has left the node. In a
// cluster a command has only the one slot.
func (c *Call) redirectWaiters(slot uint16) {
	in := c.Server.interests.slots[slot]
	if in == nil {
		return
	}
	defer func() { c.retrying = nil }()
	for _, i := range in.keys {
		for i.waiters.Len() > 0 {
			c.retrying = waiterAt(i.waiters.Front())
			err := c.route(c.retrying.keys, c.retrying.spec.command.Flags)
			if err == nil {
				return
			}
			c.interrupt(c.retrying, err)
		}
	}
}
