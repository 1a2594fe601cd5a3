package reactor

import "time"

// An outbox holds so many writes of at most this size, for about this long or until the round ends.
const (
	maxOutboxWrites = 16
	maxOutboxWrite  = 8 << 10
	maxOutboxDelay  = 400 * time.Microsecond
)

// An outbox lets a loop that serves a crowd answer several connections in a row. Many are usually
// one client's, which then sleeps and is woken once for them all, and it is the sender who pays for that.
type outbox struct {
	reading *Conn // Whose output may wait, because it answers the input that is being handled.
	writes  []waitingWrite
	bytes   []byte
	since   time.Time
}

type waitingWrite struct {
	conn *Conn
	end  int // In bytes.
}

// take reports whether data will be sent later.
func (o *outbox) take(c *Conn, data []byte) bool {
	if c != o.reading || c.waiting || len(data) > maxOutboxWrite || c.Backlog() > 0 {
		return false
	}
	o.bytes, c.waiting = append(o.bytes, data...), true
	o.writes = append(o.writes, waitingWrite{c, len(o.bytes)})
	return true
}

// sendIfDue follows each read.
func (o *outbox) sendIfDue(now time.Time) {
	switch {
	case len(o.writes) == 0:
	case o.since.IsZero():
		o.since = now
	case len(o.writes) >= maxOutboxWrites || now.Sub(o.since) > maxOutboxDelay:
		o.send()
	}
}

func (o *outbox) send() {
	start := 0
	for _, w := range o.writes {
		w.conn.waiting = false
		w.conn.sendOrQueue(o.bytes[start:w.end])
		start = w.end
	}
	clear(o.writes)
	o.writes, o.bytes, o.since = o.writes[:0], o.bytes[:0], time.Time{}
}

// catchUp must precede whatever would overtake the connection's waiting output, or cut it off.
func (c *Conn) catchUp() {
	if c.waiting {
		c.loop.outbox.send()
	}
}
