package command

import (
	"cmp"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine/node/internal/store"
)

var transactionSpecs = []Spec{
	{Name: "multi", Run: multi, Unqueued: true},
	{Name: "exec", Run: exec, Unqueued: true, Scope: AnySlot},
	{Name: "discard", Run: discard, Unqueued: true, Scope: AnySlot},
	{Name: "watch", Run: watch, Unqueued: true},
	{Name: "unwatch", Run: unwatch},
}

// A transaction is the commands that a client has queued since MULTI.
type transaction struct {
	steps []step
	// flags has the permissions that all the commands have, and the demands that any has.
	flags    commands.Flags
	mayWrite bool
	// wholeStore says that one needs more than the slots of its keys.
	wholeStore bool
	bytes      int
	// doomed says that one was refused, so that none may run.
	doomed bool
	// failure is the first error of a replayed one, whose reply nobody reads.
	failure error
	// atEnd has at most one function for each step.
	atEnd []func()
}

// maxTransactionReplyBytes is the hard output limit for EXEC when there is no other: its commands
// cannot be made to wait for the client to read.
const maxTransactionReplyBytes = 1 << 30

const permissions = commands.Loading | commands.Stale

func multi(c *Call) error {
	if c.Client.transaction != nil {
		return Error("ERR MULTI calls can not be nested")
	}
	c.Client.transaction = &transaction{flags: permissions}
	c.Reply.OK()
	return nil
}

func (c *Call) enqueue(s *step) error {
	const stepBytes, argumentBytes = 128, 24
	if s.spec.Check != nil {
		if err := s.spec.Check(c); err != nil {
			return err
		}
	}
	t := c.Client.transaction
	if !t.doomed {
		t.bytes += stepBytes
		for _, arg := range s.args {
			t.bytes += argumentBytes + len(arg)
		}
		if t.bytes > c.Settings.ClientQueryBufferLimit && !c.replaying {
			t.steps = nil
			return Error("ERR transaction exceeds maximum allowed size (client-query-buffer-limit)")
		}
		args := s.args.Clone()
		t.steps = append(t.steps, step{args: args, spec: s.spec, keys: c.appendKeys(nil, s.spec, args)})
		flags := s.spec.command.Flags
		t.flags = t.flags&flags&permissions | (t.flags|flags)&^permissions
		t.mayWrite = t.mayWrite || c.Client.mayWrite(s.spec)
		t.wholeStore = t.wholeStore || s.spec.scope(args) != OwnKeys
	}
	c.Reply.Status("QUEUED")
	return nil
}

// scopeOf returns what is locked before a request is admitted. EXEC cannot take the whole store any
// later than that: others run while it waits, and one might pause writes or make the node a replica.
func (cl *Client) scopeOf(s *step) Scope {
	if t := cl.transaction; t != nil && t.wholeStore && s.spec.Name == "exec" {
		return WholeStore
	}
	return s.spec.scope(s.args)
}

// flagsOf returns a command's flags. EXEC stands for the commands that it would run.
func (cl *Client) flagsOf(spec *Spec) commands.Flags {
	if t := cl.transaction; t != nil && spec.Name == "exec" {
		return t.flags
	}
	return spec.command.Flags
}

// mayWrite reports whether a command could add to the replication stream.
func (cl *Client) mayWrite(spec *Spec) bool {
	if t := cl.transaction; t != nil && spec.Name == "exec" {
		return t.mayWrite
	}
	return spec.MayWrite || spec.command.Flags&commands.Write != 0
}

// exec takes the locks of all the commands and of the watched keys at once, which makes the
// transaction atomic to every other loop.
func exec(c *Call) error {
	cl, t := c.Client, c.Client.transaction
	if t == nil {
		return Error("ERR EXEC without MULTI")
	}
	defer cl.endTransaction()
	defer t.end()

	var keys []store.Key
	for _, s := range t.steps {
		keys = append(keys, s.keys...)
	}
	if !t.wholeStore {
		slots := appendSlots(nil, keys)
		for i := range cl.watching {
			slots = append(slots, i.slot)
		}
		c.lock(OwnKeys, slots)
	}
	defer c.Store.Unlock()

	if err := c.route(keys, t.flags); err != nil {
		return err
	}
	if t.doomed {
		return Error("EXECABORT Transaction discarded because of previous errors.")
	}
	for i := range cl.watching {
		c.Store.Find(i.db, c.Server.Store.Key([]byte(i.name))) // Expiring counts as a change.
	}
	if cl.watchedKeyChanged.Load() {
		c.Reply.NullArray()
		return nil
	}

	c.Server.Store.Prefetch(c.db, keys)
	start, overflowed := c.Reply.Len(), false
	limit := cmp.Or(c.Settings.ClientOutputBufferLimit.Normal.Hard, maxTransactionReplyBytes)
	c.Reply.Array(len(t.steps))
	c.inTransaction = true
	for i := range t.steps {
		c.runQueued(&t.steps[i])
		c.refreshSettings()
		// What has run cannot be undone, so the rest runs too.
		if overflowed = overflowed || c.Reply.Len()-start > limit; overflowed {
			c.Reply.Truncate(start)
		}
	}
	c.inTransaction = false
	if overflowed && !c.Replaying() {
		cl.Conn.Close()
		return Error("ERR the transaction has run, but its replies exceed maximum allowed size (client-output-buffer-limit)")
	}
	return nil
}

// AfterExec has f called when the EXEC that is running this command ends. It reports false if there is none.
func (c *Call) AfterExec(f func()) bool {
	if !c.inTransaction || c.script != nil {
		return false
	}
	t := c.Client.transaction
	t.atEnd = append(t.atEnd, f)
	return true
}

func (t *transaction) end() {
	for _, f := range t.atEnd {
		f()
	}
}

func discard(c *Call) error {
	if c.Client.transaction == nil {
		return Error("ERR DISCARD without MULTI")
	}
	c.Client.endTransaction()
	c.Reply.OK()
	return nil
}

func watch(c *Call) error {
	cl := c.Client
	if cl.transaction != nil {
		return Error("ERR WATCH inside MULTI is not allowed")
	}
	if cl.watching == nil {
		cl.watching = map[*interest]struct{}{}
	}
	for _, key := range c.keys {
		c.Store.Find(c.db, key) // A key that has expired already will not change by being removed.
		i := c.Server.interests.obtain(c.db, key)
		if i.watchers == nil {
			i.watchers = map[*Client]struct{}{}
		}
		i.watchers[cl], cl.watching[i] = struct{}{}, struct{}{}
	}
	c.Reply.OK()
	return nil
}

func unwatch(c *Call) error {
	if !c.inTransaction { // EXEC does it when it has let go of its locks.
		c.Client.unwatchAll()
	}
	c.Reply.OK()
	return nil
}

// endTransaction and unwatchAll are for a loop that holds its gate and no slot.
func (cl *Client) endTransaction() {
	cl.transaction = nil
	cl.unwatchAll()
}

func (cl *Client) unwatchAll() {
	c, watching := cl.running(), cl.watching
	if cl.watching = nil; len(watching) > 0 && c.Store.Reserved() {
		c.postpone(func(c *Call) { c.unwatch(cl, watching) })
	} else {
		c.unwatch(cl, watching)
	}
}

func (c *Call) unwatch(cl *Client, watching map[*interest]struct{}) {
	for i := range watching {
		c.Store.With(func() {
			delete(i.watchers, cl)
			c.Server.interests.prune(i)
		}, i.slot)
	}
	cl.watchedKeyChanged.Store(false)
}
