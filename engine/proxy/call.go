package proxy

import (
	"errors"
	"os"
	"time"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
)

// Calls without keys have these in place of a slot.
const (
	anySlot    = commands.Slots + iota // Any primary will do.
	pubsubSlot                         // See pubsubShard.
)

// maxRecycledBytes keeps one large request's buffer from serving every later small one.
const maxRecycledBytes = 64 << 10

var askingRequest = resp.AppendRequest(nil, "ASKING")

// A call is a request on its way to whichever node will run it.
type call struct {
	session *session
	to      engine.Receiver // Always given a reply, never an error.
	slot    int
	// request is encoded. A transaction holds several, of which all but the last end at ends.
	request []byte
	ends    []int

	readOnly, mayUseReplica, script bool
	// alone says that it does not name exactly one key, whose hash would be key.
	alone bool
	key   uint64
	// private, unless nil, chooses the connection in place of the shared one.
	private privateCall

	lane       *lane
	prev, next *call
	node       *node // Where it is in flight, or nil.

	attempts        int
	arrived, sentAt instant
	pause           time.Duration // Before the next attempt.
	redirect        string        // Where the next attempt goes, instead of where the map says.
	asking, probing bool
	lost, hopeless  bool
	failure         []byte // What the client is told if there is no further attempt.
	firstError      []byte // Among the replies that come before the last one.
}

// A privateCall is what is special about a call that needs a [line].
type privateCall interface {
	// upstreamTo returns the connection to send on, or nil if the call is not to be sent to n.
	upstreamTo(c *call, n *node) *engine.Upstream
}

func (s *session) newCall(slot int, to engine.Receiver) *call {
	c, _ := s.calls.Get().(*call)
	if c == nil {
		c = new(call)
	}
	c.session, c.slot, c.to, c.arrived, c.alone = s, slot, to, s.arrival, true
	return c
}

func (c *call) recycle() {
	if w := c.session.worker; cap(c.request) <= maxRecycledBytes {
		*c = call{request: c.request[:0]}
		w.calls.Put(c)
	}
}

// send makes one attempt. It reports false if the call turned out to be hopeless instead.
func (c *call) send(n *node, now instant) bool {
	var u *engine.Upstream
	if c.private != nil && !c.probing {
		if u = c.private.upstreamTo(c, n); u == nil && !c.probing {
			return false
		}
	}
	if u == nil {
		u = n.shared(c.session.conn.Reply().RESP3)
	}
	c.node, c.sentAt, c.firstError = n, now, nil
	c.attempts++
	n.calls++
	if c.asking {
		u.Send(askingRequest, (*preamble)(c))
	}
	if c.probing {
		u.Send(c.probe(), c)
		return true
	}
	start := 0
	for _, end := range c.ends {
		u.Send(c.request[start:end], (*preamble)(c))
		start = end
	}
	u.Send(c.request[start:], c)
	return true
}

// probe returns a harmless request that a node will redirect exactly as it would the call.
func (c *call) probe() []byte {
	probe := resp.Request{[]byte("EXISTS")}
	for rest := c.request; len(rest) > 0; {
		request, n, _ := (&resp.Parser{MaxBulkBytes: len(rest)}).Parse(nil, rest)
		rest = rest[n:]
		command, _ := resolve(request) // It was resolved before it was encoded.
		for _, i := range command.AppendKeys(nil, request) {
			probe = append(probe, request[i])
		}
	}
	return resp.AppendRequest(nil, probe...)
}

// A preamble takes the replies that come before a call's own: to ASKING, MULTI and queued commands.
type preamble call

func (p *preamble) Receive(reply []byte, err error) {
	if err == nil && isError(reply) && p.firstError == nil {
		p.firstError = append(p.firstError, reply...)
	}
}

// Receive takes the outcome of an attempt.
func (c *call) Receive(reply []byte, err error) {
	s, l, from := c.session, c.lane, c.node
	last := c.next == nil || c.next.node == nil // Replies come in order, so the lane has no more in flight.
	probed := c.probing
	c.node, c.probing = nil, false
	from.calls--
	switch {
	case err != nil:
		c.connectionFailed(from, err, probed)
	case isError(reply) && c.retryAfter(from, c.cause(reply), probed):
	case probed:
		c.hopeless = true
	case c.firstError != nil && len(c.ends) > 0 && isError(reply):
		// The client saw each command queued, so this is its only chance to learn what was wrong.
		c.conclude(errorReply("EXECABORT Transaction discarded because of: " + string(resp.Text(c.firstError))))
	default:
		c.conclude(reply)
	}
	if last {
		s.advance(l)
	}
}

// cause returns the error that explains reply: for a transaction, that of the first command refused.
func (c *call) cause(reply []byte) []byte {
	if len(c.ends) > 0 && c.firstError != nil && hasCode(reply, "EXECABORT") {
		return c.firstError
	}
	return reply
}

func (c *call) connectionFailed(from *node, err error, probed bool) {
	s := c.session
	notSent, timedOut := errors.Is(err, engine.ErrNotSent), errors.Is(err, os.ErrDeadlineExceeded)
	if s.closed && c.private != nil { // We closed the connection ourselves.
		c.hopeless = true
		return
	}
	s.topology.Refresh("")
	if notSent || timedOut {
		from.markDown(err, s.now())
	}
	switch {
	case notSent || probed:
		c.retry(unreachable(err))
		return
	case c.readOnly && !timedOut && !c.lost: // Only once, in case it is what breaks connections.
		c.lost = true
		c.retry(errorReply("ERR no reply from " + err.Error()))
		return
	case timedOut:
		s.counters.timeouts.Add(1)
	}
	s.counters.unanswered.Add(1)
	if c.readOnly {
		c.conclude(errorReply("ERR no reply from " + err.Error()))
	} else {
		c.conclude(errorReply("ERR outcome unknown: the command may or may not have run, as there was no reply from " + err.Error()))
	}
}

func unreachable(err error) []byte { return errorReply("CLUSTERDOWN " + err.Error()) }
