package command

import (
	"context"
	"iter"
	"slices"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/latency"
)

// An understudy takes its loop's requests that run scripts. It has a Call and a coroutine of its own,
// so a script that takes long can pause wherever it is, even in the middle of a transaction, and leave
// the loop free to answer others. The loop then resumes it in slices.
type understudy struct {
	call   *Call
	resume func() (finished, alive bool)
	yield  func(finished bool) bool

	// client is nil between requests.
	client  *Client
	reply   *resp.Writer
	step    step
	refusal error
	// closed says that the client's connection has ended meanwhile, and that it has yet to be cleaned up.
	closed bool
}

func (s *Server) newUnderstudy() *understudy {
	u := &understudy{call: s.newCall()}
	u.call.role, u.call.Store.Impatient = u, true
	return u
}

// running returns the Call that runs the client's command. It is for the client's loop.
func (cl *Client) running() *Call {
	if u := cl.call.understudy; u != nil && u.client == cl {
		return u.call
	}
	return cl.call
}

// prepareScript gives a script the spec that it declares. It reports whether the request is to run
// one now, by itself or in a transaction.
func (c *Call) prepareScript(s *step) bool {
	t := c.Client.transaction
	switch {
	case c.role != nil || c.Store.Reserved():
		return false
	case s.spec.Declared != nil:
		s.spec = s.spec.declaring(s.spec.Declared(s.args))
		return t == nil
	}
	return t != nil && slices.ContainsFunc(t.steps, func(s step) bool { return s.spec.Declared != nil })
}

// delegate has the understudy dispatch a request. If that pauses, the client is parked until it has finished.
func (c *Call) delegate(s *step) error {
	c.Store.Leave()
	defer func() {
		c.enter()
		c.meter.lap = latency.Now()
	}()

	u := c.understudy
	u.client, u.reply = c.Client, c.Reply
	u.step = step{spec: s.spec, args: s.args.Clone()} // The read buffer would not survive a pause.
	if u.proceed() {
		u.client = nil
		return u.refusal
	}
	// The script has noted positions in the reply, so it takes along what precedes its own part.
	held := resp.Writer{RESP3: c.Reply.RESP3}
	held.Raw(c.Reply.Bytes())
	c.Reply.Truncate(0)
	c.Client.Conn.Park()
	u.schedule(held)
	return nil
}

// proceed runs the request until it pauses or has finished.
func (u *understudy) proceed() (finished bool) {
	if u.resume == nil {
		var stop func()
		u.resume, stop = iter.Pull(u.serve)
		u.call.Server.Go(func(ctx context.Context) {
			<-ctx.Done()
			stop()
		})
	}
	finished, _ = u.resume()
	return finished
}

func (u *understudy) serve(yield func(finished bool) bool) {
	defer func() { u.resume, u.client = nil, nil }() // After a panic the loop starts another.
	for u.yield = yield; ; {
		if u.perform(); !yield(true) {
			return
		}
	}
}

func (u *understudy) perform() {
	c := u.call
	c.enter()
	defer c.leave()
	c.Client, c.Reply, c.db = u.client, u.reply, u.client.db
	c.wasFull = c.Settings.MaxMemory > 0 && !c.makeRoom()
	c.plan.keys = c.appendKeys(c.plan.keys[:0], u.step.spec, u.step.args)
	u.step.keys, c.meter.lap = c.plan.keys, latency.Now()
	u.refusal = c.dispatch(&u.step)
	c.serveWaiters()
	if u.step = (step{}); cap(c.plan.keys)+cap(c.plan.nestedKeys) > maxPlannedKeys {
		c.plan = plan{}
	}
}

// schedule has the loop give a paused request its next slice. held is its reply so far.
func (u *understudy) schedule(held resp.Writer) {
	slice := func() {
		held, *u.reply = *u.reply, held
		finished := u.proceed()
		if held, *u.reply = *u.reply, held; finished {
			u.finish(held)
		} else {
			u.schedule(held)
		}
	}
	if !u.client.Conn.Post(slice) {
		u.call.Server.Stop(nil) // The loops have stopped, and this makes the script do so.
		slice()
	}
}

func (u *understudy) finish(held resp.Writer) {
	cl, closed, muted := u.client, u.closed, u.reply != u.client.Conn.Reply()
	if u.client, u.closed = nil, false; closed {
		cl.Close()
		return
	}
	cl.Conn.Do(func() {
		if cl.Conn.Reply().RESP3 = cl.resp3; !muted {
			cl.Conn.Reply().Raw(held.Bytes())
		}
		if cl.tracker != nil {
			cl.tracker.invalidateAll() // An invalidation may have overtaken the reply.
		}
		cl.outsideBatch(func(c *Call) {
			cl.spendAsking()
			cl.activeAt.Store(c.Now())
		})
		cl.awaitDurability()
		cl.Conn.Resume()
	})
}

// closeLater reports whether the client's script is still running, and if so has it closed afterwards.
func (cl *Client) closeLater() bool {
	if cl.running() == cl.call {
		return false
	}
	cl.call.understudy.closed = true
	return true
}
