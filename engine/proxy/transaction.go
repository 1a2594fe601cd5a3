package proxy

import (
	"strings"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
)

// maxTransactionBytes bounds the commands that a client may queue. One more is refused.
const maxTransactionBytes = 512 << 20

const errOtherSlot = errCrossSlot + ": through the proxy, a transaction and its watched keys must keep to one"

var (
	unwatchRequest = resp.AppendRequest(nil, "UNWATCH")
	ignore         = engine.ReceiverFunc(func([]byte, error) {})
)

// A transaction is kept by the proxy until EXEC, and then sent in one piece. So it needs no connection
// of its own, and if it is redirected it can be sent again whole.
type transaction struct {
	slot     int
	requests []byte
	ends     []int
	doomed   bool
}

func (t *transaction) add(request ...[]byte) {
	t.requests = resp.AppendRequest(t.requests, request...)
	t.ends = append(t.ends, len(t.requests))
}

func (t *transaction) doom() { t.requests, t.ends, t.doomed = nil, nil, true }

// spoilTransaction follows a request that was not admitted, and returns the error for it.
func (s *session) spoilTransaction(command *commands.Command, err error) error {
	switch {
	case command != nil && command.Name == "exec":
		s.endTransaction()
		return replyError("EXECABORT Transaction discarded because of: " + strings.TrimPrefix(err.Error(), "ERR "))
	case s.transaction != nil:
		s.transaction.doom()
	}
	return err
}

func (s *session) multi(_ *commands.Command, request resp.Request) error {
	if s.transaction != nil {
		return errorf("MULTI calls can not be nested")
	}
	s.transaction = &transaction{slot: anySlot}
	if s.watch != nil {
		s.transaction.slot = s.watch.slot
	}
	s.transaction.add(request...)
	s.conn.Reply().OK()
	return nil
}

func (s *session) enqueue(rule *rule, command *commands.Command, request resp.Request) error {
	t := s.transaction
	slot, oneSlot := s.slotOf(command, request)
	switch {
	case rule.inMulti == refused:
		return errorf("'%s' cannot be proxied inside MULTI, since a transaction runs on one node and a shared connection", command.Name)
	case !oneSlot || slot != anySlot && t.slot != anySlot && slot != t.slot:
		return errOtherSlot
	case len(t.requests) > maxTransactionBytes:
		return errorf("the transaction is larger than %d MiB", maxTransactionBytes>>20)
	case slot != anySlot:
		t.slot = slot
	}
	if !t.doomed {
		t.add(request...)
	}
	s.conn.Reply().Status("QUEUED")
	return nil
}

func (s *session) exec(_ *commands.Command, request resp.Request) error {
	t, w := s.transaction, s.watch
	switch {
	case t == nil:
		return errorf("EXEC without MULTI")
	case t.doomed:
		s.endTransaction()
		return replyError("EXECABORT Transaction discarded because of previous errors.")
	}
	s.transaction = nil
	if t.slot == anySlot {
		t.slot = pubsubSlot // For PUBLISH to count the subscribers.
	}
	reply := s.conn.Defer()
	c := s.newCall(t.slot, reply)
	c.request, c.ends = resp.AppendRequest(t.requests, request...), t.ends
	if w == nil {
		s.submit(c)
		return nil
	}
	c.private = &watchedExec{watch: w}
	c.to = engine.ReceiverFunc(func(result []byte, _ error) {
		s.endTransaction()
		reply.Receive(result, nil)
	})
	s.submit(c)
	s.waitForCalls()
	return nil
}

func (s *session) discard(*commands.Command, resp.Request) error {
	if s.transaction == nil {
		return errorf("DISCARD without MULTI")
	}
	s.endTransaction()
	s.conn.Reply().OK()
	return nil
}

func (s *session) unwatch(*commands.Command, resp.Request) error {
	s.endTransaction()
	s.conn.Reply().OK()
	return nil
}

func (s *session) endTransaction() {
	if w := s.watch; w != nil {
		if w.placed && w.upstream != nil {
			w.upstream.Send(unwatchRequest, ignore)
		}
		w.release()
	}
	s.transaction, s.watch = nil, nil
}

// A watch is the connection on which a client's keys are watched, from WATCH to EXEC.
type watch struct {
	line
	slot   int
	placed bool // The node may be watching something.
	broken bool // Some key is watched no longer, so EXEC must fail as if it had changed.
}

func (s *session) watchKeys(command *commands.Command, request resp.Request) error {
	slot, oneSlot := s.slotOf(command, request)
	switch {
	case s.transaction != nil:
		return errorf("WATCH inside MULTI is not allowed")
	case !oneSlot || s.watch != nil && s.watch.slot != slot:
		return errOtherSlot
	case s.watch == nil:
		s.watch = &watch{slot: slot}
	}
	w, reply := s.watch, s.conn.Defer()
	c := s.callFor(command, request, slot, engine.ReceiverFunc(func(result []byte, _ error) {
		if w.placed = w.placed || !isError(result); !w.placed && !w.broken {
			s.endTransaction()
		}
		reply.Receive(result, nil)
	}))
	c.private, c.readOnly = w, true
	s.submit(c)
	s.waitForCalls()
	return nil
}

func (w *watch) upstreamTo(c *call, n *node) *engine.Upstream {
	if !w.leadsTo(n) {
		w.placed, w.broken = false, w.broken || w.placed
		w.connect(n, c.session.conn.Reply().RESP3)
	}
	return w.upstream
}

// A watchedExec can run only where its keys are watched, and only once, since even a refused EXEC ends
// the watch. Otherwise it fails as if a key had changed, which its client is prepared for.
type watchedExec struct {
	*watch
	sent bool
}

func (e *watchedExec) upstreamTo(c *call, n *node) *engine.Upstream {
	w := resp.Writer{RESP3: c.session.conn.Reply().RESP3}
	w.NullArray()
	c.failure = w.Bytes()
	switch {
	case e.sent || e.broken || e.resp3 != w.RESP3:
	case e.leadsTo(n):
		e.sent, e.placed = true, false
		return e.upstream
	case c.attempts == 0:
		c.probing = true // WATCH may have followed a redirection, which would hold for these keys too.
	}
	return nil
}
