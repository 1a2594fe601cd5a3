package command

import (
	"strings"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/store"
)

// maxPlannedKeys is how far one request may stretch a loop's scratch space before that is let go.
const maxPlannedKeys = 1 << 14

// A step is a request whose command has been found and whose keys have been hashed.
type step struct {
	args resp.Request
	spec *Spec // nil if the command is unknown.
	keys []store.Key
	err  error
}

// A plan is a loop's scratch space for a batch.
type plan struct {
	steps     []step
	keys      []store.Key
	positions []int
	slots     []uint16
}

// Serve runs a batch of requests. It first hashes all their keys and prefetches their records,
// because a lookup in a large store is mostly a wait for memory, and those waits can overlap.
func (cl *Client) Serve(batch []resp.Request) int {
	c := cl.call
	c.enter()
	defer c.leave()

	steps := c.prepare(batch)
	if len(c.plan.keys) > 1 {
		c.Server.Store.Prefetch(cl.db, c.plan.keys)
	}
	served := 0
	for ready := true; ready && served < len(steps); ready = cl.Conn.Ready() {
		c.Client, c.Reply, c.db = cl, cl.Conn.Reply(), cl.db
		if err := c.dispatch(&steps[served]); err != nil {
			cl.reject(&steps[served], err)
		}
		if len(c.readySlots) > 0 {
			c.serveWaiters()
		}
		cl.Conn.WritePushes()
		served++
	}
	c.processed.Add(int64(served))
	cl.updateOutputLimit(c.Settings)
	if cap(c.plan.keys) > maxPlannedKeys {
		c.plan = plan{}
	}
	return served
}

func (c *Call) prepare(batch []resp.Request) []step {
	p := &c.plan
	p.steps, p.keys = p.steps[:0], p.keys[:0]
	for _, request := range batch {
		spec, err := c.Server.resolve(request)
		first := len(p.keys)
		if err == nil {
			p.keys = c.appendKeys(p.keys, spec, request)
		}
		p.steps = append(p.steps, step{args: request, spec: spec, keys: p.keys[first:], err: err})
	}
	return p.steps
}

func (c *Call) appendKeys(keys []store.Key, spec *Spec, request resp.Request) []store.Key {
	c.plan.positions = spec.command.AppendKeys(c.plan.positions[:0], request)
	for _, position := range c.plan.positions {
		keys = append(keys, c.Server.Store.Key(request[position]))
	}
	return keys
}

// dispatch runs or queues a request. It returns an error if the request is refused before that.
func (c *Call) dispatch(s *step) error {
	if s.err != nil {
		return s.err
	}
	cl, flags := c.Client, s.spec.command.Flags
	if cl.transaction != nil && flags&commands.NoMulti != 0 {
		return Error("ERR Command not allowed inside a transaction")
	}
	full := c.Settings.MaxMemory > 0 && !c.makeRoom()
	queued := cl.transaction != nil && !s.spec.Unqueued

	scope := s.spec.scope(s.args)
	if !queued {
		c.lock(scope, c.slotsOf(s.keys))
	}
	err := c.route(s.keys, flags)
	switch {
	case err != nil:
	case full && cl.mayGrow(s.spec, queued):
		err = errOutOfMemory
	case cl.Subscribed() && !c.Reply.RESP3 && !s.spec.WhileSubscribed:
		err = Errorf("Can't execute '%s': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context", s.spec.Name)
	case queued:
		err = c.enqueue(s)
	default:
		c.run(s)
	}
	c.Store.Unlock()
	if len(s.keys) == 0 || scope != OwnKeys {
		c.refresh() // It may have changed a setting, or taken long.
	}
	return err
}

func (c *Call) slotsOf(keys []store.Key) []uint16 {
	c.plan.slots = appendSlots(c.plan.slots[:0], keys)
	return c.plan.slots
}

func appendSlots(slots []uint16, keys []store.Key) []uint16 {
	for i := range keys {
		slots = append(slots, keys[i].Slot)
	}
	return slots
}

// lock takes the locks of a scope. Clients that were waiting for one of the keys go first, even if
// the loop that wrote it has yet to get to them: otherwise a newcomer could take their element.
func (c *Call) lock(scope Scope, slots []uint16) {
	for {
		switch scope {
		case OwnKeys:
			c.Store.Lock(slots...)
		case WholeStore:
			c.Store.LockAll()
			return
		case AnySlot:
			return
		}
		if !c.Server.interests.any() || !c.adoptReady(slots) {
			return
		}
		c.Store.Unlock()
		c.serveWaiters()
	}
}

// run calls a handler whose locks are held.
func (c *Call) run(s *step) {
	c.Args, c.Command, c.keys, c.nextKey = s.args, s.spec.command, s.keys, 0
	start := c.Reply.Len()
	c.replyStart = start
	if err := s.spec.Run(c); err != nil {
		c.Reply.Truncate(start)
		c.Reply.Error(replyText(err))
		c.counters.Errors++
	}
	c.finishEffects()
}

// reject answers a request that was not run, and dooms the transaction that it was meant for.
func (cl *Client) reject(s *step, err error) {
	text := replyText(err)
	switch {
	case s.spec != nil && s.spec.Name == "exec":
		cl.endTransaction()
		text = "EXECABORT Transaction discarded because of: " + strings.TrimPrefix(text, "ERR ")
	case cl.transaction != nil:
		cl.transaction.doomed = true
	}
	cl.Conn.Reply().Error(text)
	cl.call.counters.Errors++
}
