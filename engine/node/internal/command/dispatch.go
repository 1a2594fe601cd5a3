package command

import (
	"errors"
	"slices"
	"strings"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/store"
)

// maxPlannedKeys is how far one request may stretch a loop's scratch space before that is let go.
const maxPlannedKeys = 1 << 14

// A step is a request whose command has been found and whose keys have been hashed.
type step struct {
	args  resp.Request
	spec  *Spec // nil if the command is unknown.
	keys  []store.Key
	err   error
	index int // In the plan.
}

// A plan is a loop's scratch space for a batch.
type plan struct {
	steps      []step
	keys       []store.Key
	nestedKeys []store.Key // Of a command that a script has called.
	positions  []int
	slots      []uint16

	members    [][]byte
	prefetched int // The steps before this one have had their members prefetched.
}

// Serve implements [engine.Session].
func (cl *Client) Serve(batch []resp.Request) int {
	c := cl.call
	c.enter()
	defer c.leave()
	if cl.gone.Load() { // It was killed while its requests were on their way.
		cl.Conn.Close()
		return 0
	}

	cl.Conn.WritePushes() // What was published before these requests were sent comes before their replies.
	steps, served := c.prepare(batch, cl.db), 0
	c.meter.restart()
	for ready := true; ready && served < len(steps); ready = cl.Conn.Ready() {
		c.Client, c.Reply, c.db = cl, cl.Conn.Reply(), cl.db
		if c.effects.gathered.steps > 0 && !c.mayGather(&steps[served]) {
			c.endGathering()
		}
		modes := cl.modes
		if modes != 0 {
			c.applyModes(&steps[served])
		}
		restrictions := Restriction(c.Server.restrictions.active.Load())
		switch err := c.dispatch(&steps[served]); {
		case err == nil:
			served++
			cl.spendAsking()
		case errors.Is(err, errPaused):
			cl.modes = modes
			cl.awaitUnpause(restrictions)
		default:
			cl.reject(&steps[served], err)
			served++
			cl.spendAsking()
		}
		if len(c.readySlots) > 0 {
			c.serveWaiters()
		}
		cl.Conn.WritePushes()
	}
	c.endGathering()
	cl.noteBatch(served, &steps[max(served-1, 0)])
	cl.updateOutputLimit(c.Settings)
	cl.awaitDurability()
	if cap(c.plan.keys) > maxPlannedKeys {
		c.plan = plan{}
	}
	return served
}

// prepare hashes all of a batch's keys and prefetches their records, because a lookup in a large
// store is mostly a wait for memory, and those waits can overlap.
func (c *Call) prepare(batch []resp.Request, db int) []step {
	p := &c.plan
	p.steps, p.keys, p.prefetched = slices.Grow(p.steps[:0], len(batch))[:len(batch)], p.keys[:0], 0
	var (
		spec *Spec
		err  error
	)
	for i, request := range batch {
		switch {
		case c.Server.renames != nil:
			request, spec, err = c.resolveRenamed(request)
		case i == 0 || err != nil || !spec.repeats(batch[i-1], request):
			spec, err = c.Server.resolve(request)
		}
		first := len(p.keys)
		if err == nil {
			p.keys = c.appendKeys(p.keys, spec, request)
		}
		s := &p.steps[i] // Field by field, since a literal would be built on the stack and then copied.
		s.args, s.spec, s.keys, s.err, s.index = request, spec, p.keys[first:], err, i
	}
	if len(p.keys) > 1 {
		c.Server.Store.Prefetch(db, p.keys)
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
	if s.spec.scripted && c.prepareScript(s) {
		return c.delegate(s)
	}
	cl := c.Client
	if cl.transaction != nil && s.spec.command.Flags&commands.NoMulti != 0 {
		return Error("ERR Command not allowed inside a transaction")
	}
	if !cl.user.Load().Unrestricted() {
		if err := c.authorize(s); err != nil {
			return err
		}
	}
	full := c.Settings.MaxMemory > 0 && !c.makeRoom()
	queued := cl.transaction != nil && !s.spec.Unqueued

	scope := cl.scopeOf(s)
	if !queued {
		c.lock(scope, c.slotsOf(s.keys))
	}
	var err error
	if scope == WholeStore && !queued { // Rights may have changed while it waited.
		err = c.authorize(s)
	}
	if err == nil {
		err = c.admit(s, full, queued)
	}
	switch {
	case err != nil:
	case queued:
		err = c.enqueue(s)
	default:
		if s.spec.MemberAt != 0 {
			c.prefetchMembers(s)
		}
		c.meter.inStride = true
		_ = c.run(s) // It has been answered.
	}
	c.endStep(s)
	if len(s.keys) == 0 || scope != OwnKeys {
		c.refresh() // It may have changed a setting, or taken long.
	}
	return err
}

// admit returns why a request may not run, or be queued, on this node at this moment.
func (c *Call) admit(s *step, full, queued bool) error {
	if c.Server.busy.script != nil {
		return c.refuseWhileBusy(s)
	}
	cl := c.Client
	if err := c.routeRequest(s); err != nil {
		return err
	}
	flags := cl.flagsOf(s.spec)
	if full && (queued || flags&commands.DenyOOM != 0) {
		return errOutOfMemory
	}
	if cl.Subscribed() && !c.Reply.RESP3 && !s.spec.WhileSubscribed {
		return Errorf("Can't execute '%s': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context", s.spec.Name)
	}
	return c.restriction(s.spec, flags)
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
// If a script turns out to have reserved the store, the caller must leave it alone.
func (c *Call) lock(scope Scope, slots []uint16) {
	for !c.Store.Reserved() {
		switch scope {
		case OwnKeys:
			c.Store.Lock(slots...)
		case WholeStore:
			c.Store.LockAll()
			c.refresh() // It has let go of its gate, so the node may have been paused or demoted meanwhile.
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

// run calls a handler whose locks are held. Its error is also written as the reply.
func (c *Call) run(s *step) error {
	c.Args, c.Command, c.keys, c.nextKey = s.args, s.spec.command, s.keys, 0
	start := c.Reply.Len()
	c.replyStart = start
	monitored := c.Server.monitors.active.Load()
	if monitored && s.spec.Name != "exec" {
		c.showMonitors(s)
	}
	started := c.startTiming(s)
	err := s.spec.Run(c)
	c.measure(s, started, err != nil)
	if err != nil {
		c.Reply.Truncate(start)
		c.replyError(replyText(err))
	}
	if c.Client != nil && c.Client.tracker != nil {
		c.trackRead(s)
	}
	if monitored && s.spec.Name == "exec" { // It follows its commands.
		c.showMonitors(s)
	}
	c.finishEffects()
	return err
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
	cl.call.replyRejection(s, text)
}
