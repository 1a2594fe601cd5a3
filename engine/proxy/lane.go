package proxy

import "time"

// maxPause is the longest wait between two attempts.
const maxPause = 50 * time.Millisecond

var (
	replyNoOwner   = errorReply("CLUSTERDOWN the proxy knows of no node that serves this hash slot")
	replyLate      = errorReply("TRYAGAIN the command was not sent, because earlier ones for its hash slot took too long")
	replyOvertaken = errorReply("TRYAGAIN the command was not run: the cluster refused it, and then ran a later one on the same key")
)

// A lane holds one client's unfinished calls for one slot, in order, and keeps them in that order.
//
// Calls of one key each may be in flight together, to one node. Once a node redirects a key it goes on
// doing so, and so none of them can overtake another. That does not hold for a call of several keys, which
// may get TRYAGAIN while a later one runs, so that goes alone. So does every attempt but the first.
type lane struct {
	slot       int
	head, tail *call
}

// submit takes a new call, and sends it as soon as its lane allows.
func (s *session) submit(c *call) {
	l := s.lanes[c.slot]
	if l == nil {
		if l, _ = s.worker.lanes.Get().(*lane); l == nil {
			l = new(lane)
		}
		l.slot = c.slot
		s.lanes[c.slot] = l
	}
	c.lane, c.prev, l.tail = l, l.tail, c
	s.unfinishedBytes += len(c.request)
	if c.prev == nil {
		l.head = c
		s.advanceAt(l, c.arrived)
	} else {
		c.prev.next = c
		s.follow(c, c.arrived)
	}
}

// follow sends c behind the call before it, if that is safe.
func (s *session) follow(c *call, now instant) bool {
	prev := c.prev
	return prev.node != nil && c.lane.head.node != nil && prev.attempts == 1 && c.attempts == 0 && !prev.alone && !c.alone &&
		!c.overdue(now) && s.route(c) == prev.node && c.send(prev.node, now)
}

// advance moves a lane on that has nothing in flight.
func (s *session) advance(l *lane) {
	var now instant
	if l.head != nil {
		now = s.now()
	}
	s.advanceAt(l, now)
}

func (s *session) advanceAt(l *lane, now instant) {
	for c := l.head; c != nil; c = l.head {
		if s.attempt(c, now) {
			for c = c.next; c != nil && s.follow(c, now); {
				c = c.next
			}
			return
		}
		if c.failure == nil {
			c.failure = replyLate
		}
		if isError(c.failure) {
			s.counters.undelivered.Add(1)
		}
		c.finish(c.failure)
	}
	delete(s.lanes, l.slot)
	s.worker.lanes.Put(l)
	if s.waiting && len(s.lanes) == 0 {
		s.waiting = false
		s.conn.Resume()
	}
}

// attempt sends the first call of a lane, or arranges to. It reports false if the call must be given up.
func (s *session) attempt(c *call, now instant) bool {
	if c.hopeless || c.overdue(now) {
		return false
	}
	if c.pause == 0 {
		n := s.route(c)
		if n != nil && n.isUp() {
			return c.send(n, now)
		}
		s.topology.Refresh("")
		patient := now-c.arrived < grace
		if c.failure = replyNoOwner; n != nil {
			c.failure, patient = unreachable(n.outage), n.worthWaitingFor(now)
		}
		if !patient {
			return false
		}
		c.redirect, c.asking, c.pause = "", false, maxPause/10
	}
	if s.closed {
		return false // Its timer would never fire.
	}
	l := c.lane
	s.conn.AfterFunc(c.pause, func() { s.advance(l) })
	c.pause = 0
	return true
}

func (c *call) overdue(now instant) bool { return now-c.arrived > c.session.config.Timeout }

// conclude finishes a call that has run, or may have. Any calls still ahead of it were refused, as can
// happen while a replica takes over. Those on its key cannot run in order any more, and so never do.
func (c *call) conclude(reply []byte) {
	for earlier := c.prev; earlier != nil; earlier = earlier.prev {
		if earlier.key == c.key && (!earlier.readOnly || !c.readOnly) {
			earlier.hopeless, earlier.failure = true, replyOvertaken
		}
	}
	c.finish(reply)
}

func (c *call) finish(reply []byte) {
	l := c.lane
	if c.prev == nil {
		l.head = c.next
	} else {
		c.prev.next = c.next
	}
	if c.next == nil {
		l.tail = c.prev
	} else {
		c.next.prev = c.prev
	}
	c.session.unfinishedBytes -= len(c.request)
	c.to.Receive(reply, nil)
	c.recycle()
}
