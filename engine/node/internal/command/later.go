package command

import (
	"context"
	"errors"
	"time"

	"github.com/kithdb/kith/codec/resp"
)

// Later answers with work, which may wait for the disk or for another loop. It runs off the loop while
// the client is parked, so it must not use the Call or its arguments. In a transaction it runs at once.
func (c *Call) Later(work func(reply *resp.Writer) error) error {
	if !c.CanBlock() {
		return work(c.Reply)
	}
	c.Client.Conn.Park()
	c.answerOffLoop(work)
	return nil
}

// Await is Later for a wait that may never end, such as one for replicas. Its context ends after
// timeout, unless that is zero, and when the client leaves or is unblocked; wait then answers with
// what it has. In a transaction the context has ended already.
func (c *Call) Await(timeout time.Duration, wait func(ctx context.Context, reply *resp.Writer)) error {
	server, cl := c.Server, c.Client
	ctx, end := context.WithCancelCause(server.Context())
	if !c.CanBlock() {
		end(nil)
		wait(ctx, c.Reply)
		return nil
	}
	cl.endAwait.Store(&end)
	server.blocked.Add(1)
	cl.Conn.ParkIdle()
	c.answerOffLoop(func(reply *resp.Writer) error {
		if timeout > 0 {
			defer time.AfterFunc(timeout, func() { end(nil) }).Stop()
		}
		wait(ctx, reply)
		end(nil)
		cl.endAwait.Store(nil)
		server.blocked.Add(-1)
		if refusal, ok := errors.AsType[Error](context.Cause(ctx)); ok {
			return refusal
		}
		return nil
	})
	return nil
}

// interruptAwait ends a client's Await, with an error unless err is nil, and reports whether there was one.
func (cl *Client) interruptAwait(err error) bool {
	end := cl.endAwait.Swap(nil)
	if end != nil {
		(*end)(err)
	}
	return end != nil
}

// answerOffLoop resumes the client, which has been parked, once work has answered.
func (c *Call) answerOffLoop(work func(reply *resp.Writer) error) {
	cl, reply := c.Client, &resp.Writer{RESP3: c.Reply.RESP3}
	c.Server.Go(func(context.Context) {
		if err := work(reply); err != nil {
			reply.Truncate(0)
			reply.Error(replyText(err))
			cl.call.meter.countError(replyText(err))
		}
		cl.Conn.Do(func() {
			cl.answer(reply.Bytes())
			cl.Conn.Resume()
		})
	})
}
