package engine

import (
	"cmp"
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/engine/internal/reactor"
)

const (
	// flushBytes is how much reply gathers before it is sent without waiting for the batch to end.
	flushBytes = 64 << 10

	// throttleBytes bounds the replies of a client that sends but does not read, when it has no hard
	// limit. Its requests wait until it catches up. They are still read meanwhile, or a client that
	// writes its whole pipeline first would deadlock.
	throttleBytes = 64 << 20

	// maxPushBytes is the hard limit for pushes when there is no other: they cannot be made to wait.
	maxPushBytes = 1 << 30
)

var errOutputLimit = errors.New("the client's unread output passed its limit")

// An OutputLimit closes a connection that reads too slowly. A zero size sets no limit.
type OutputLimit struct {
	// HardBytes is the most output that may ever wait.
	HardBytes int
	// SoftBytes is the most output that may wait for longer than SoftFor.
	SoftBytes int
	SoftFor   time.Duration
}

type output struct {
	limit     OutputLimit    // Written under mu, for Push.
	softTimer *reactor.Timer // Set while the backlog is over the soft limit.

	sending chan<- error // Told when the backlog is gone, for Send.

	holds    int // Calls of Withhold that have yet to be released.
	withheld []byte

	pushed atomic.Bool // Pushes are waiting, and the loop has been told.

	mu       sync.Mutex
	pushes   []byte
	overflow bool
	closed   bool
}

// SetOutputLimit replaces the connection's output limit. It starts with none.
func (c *Conn) SetOutputLimit(limit OutputLimit) {
	o := &c.output
	if o.limit != limit {
		o.mu.Lock()
		o.limit = limit
		o.mu.Unlock()
	}
}

// Push sends a copy of an encoded message that answers no request. It goes between replies, and
// after earlier pushes. Any goroutine may call it.
func (c *Conn) Push(message []byte) {
	o := &c.output
	o.mu.Lock()
	defer o.mu.Unlock()
	switch {
	case o.closed || o.overflow:
		return
	case len(o.pushes)+len(message) > cmp.Or(o.limit.HardBytes, maxPushBytes):
		o.pushes, o.overflow = nil, true
	default:
		o.pushes = append(o.pushes, message...)
	}
	if !o.pushed.Swap(true) {
		c.Do(c.WritePushes)
	}
}

// WritePushes writes the waiting pushes now, for a session whose next reply must follow them.
func (c *Conn) WritePushes() {
	o := &c.output
	if !o.pushed.Load() {
		return
	}
	o.mu.Lock()
	pushes, overflow := o.pushes, o.overflow
	o.pushes = nil
	o.pushed.Store(false)
	o.mu.Unlock()
	if overflow || c.socket.Backlog()+c.queue.bytes > cmp.Or(o.limit.HardBytes, maxPushBytes) {
		c.dropSlowClient()
		return
	}
	c.reply.Raw(pushes)
}

func (c *Conn) flush() {
	if c.queue.head != nil {
		c.takeReady()
	}
	if c.output.holds > 0 {
		c.output.withheld = append(c.output.withheld, c.reply.Bytes()...)
		c.reply.Truncate(0)
		return
	}
	c.socket.Write(c.reply.Bytes())
	c.loop.bytesOut.Add(int64(c.reply.Len()))
	c.reply.Truncate(0)
	if c.socket.Backlog() > 0 || c.output.softTimer != nil {
		c.enforceLimit()
	}
	c.closing = c.closing || !c.socket.Open()
}

func (c *Conn) enforceLimit() {
	o, backlog := &c.output, c.socket.Backlog()
	switch {
	case o.limit.HardBytes == 0:
		c.throttled = backlog > throttleBytes
	case backlog > o.limit.HardBytes:
		c.dropSlowClient()
	}
	switch {
	case !c.overSoftLimit():
		o.stopSoftTimer()
	case o.softTimer == nil:
		o.softTimer = c.loop.NewTimer(func() {
			if o.softTimer = nil; c.overSoftLimit() {
				c.dropSlowClient()
			}
		})
		o.softTimer.Reset(o.limit.SoftFor)
	}
}

func (c *Conn) overSoftLimit() bool {
	return c.output.limit.SoftBytes > 0 && c.socket.Backlog() > c.output.limit.SoftBytes
}

func (c *Conn) dropSlowClient() {
	if c.socket.Open() {
		c.loop.server.outputLimitCloses.Add(1)
		c.loop.server.logger().Warn("closed a connection whose unread output passed the limit", "client", c.RemoteAddr())
	}
	c.socket.Abort(errOutputLimit)
	c.closing = true
}

func (o *output) stopSoftTimer() {
	if o.softTimer != nil {
		o.softTimer.Stop()
		o.softTimer = nil
	}
}

func (o *output) close() {
	o.stopSoftTimer()
	o.endSend(net.ErrClosed)
	o.mu.Lock()
	o.pushes, o.closed = nil, true
	o.mu.Unlock()
}
