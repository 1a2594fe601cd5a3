package engine

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/internal/reactor"
)

const (
	// maxUnsentBytes is how much may wait for an upstream to take it. Beyond it, a client that adds
	// more is not served until the upstream has caught up.
	maxUnsentBytes = 1 << 20

	// maxReplyBytes bounds one reply. Beyond it the upstream is closed.
	maxReplyBytes = 1 << 30
)

// ErrNotSent is in the error of a request that never left, and so may safely be sent again. After any
// other error, the server may or may not have run the request.
var ErrNotSent = errors.New("the request was not sent")

// A Receiver takes the outcome of a request to an [Upstream], on that upstream's loop.
type Receiver interface {
	// Receive is called once for each request, in the order of the requests, and never from within Send.
	// reply is still encoded, and is valid until Receive returns. An error reply is a reply.
	Receive(reply []byte, err error)
}

// A ReceiverFunc is a function that is a Receiver.
type ReceiverFunc func(reply []byte, err error)

// Receive calls f.
func (f ReceiverFunc) Receive(reply []byte, err error) { f(reply, err) }

// UpstreamConfig describes an [Upstream]. Only Address is required.
type UpstreamConfig struct {
	// Address is a TCP host:port.
	Address string
	// TLSConfig, unless nil, secures the connection.
	TLSConfig *tls.Config
	// Greeting holds requests such as AUTH and HELLO. They must all succeed before any other is sent.
	Greeting [][]string
	// Timeout bounds connecting and greeting, and each request from its Send to its reply. When it
	// passes, the upstream closes with [os.ErrDeadlineExceeded]. Zero means no bound.
	Timeout time.Duration
	// OnPush, unless nil, sees RESP3 pushes, and anything else that arrives while no request waits.
	// The message is still encoded, and is valid until OnPush returns.
	OnPush func(message []byte)
	// OnClose, unless nil, is told why the upstream has closed, before the waiting requests are.
	OnClose func(err error)
}

// An Upstream is a pipelined connection to another server. It lives on one loop, whose clients can
// all share it, and its methods are for that loop only. What they send in one round of the loop leaves
// in one system call. It does not reconnect: once it has closed, dial another.
type Upstream struct {
	loop       *loop
	config     UpstreamConfig
	socket     *reactor.Conn // Nil until it is open.
	cancelDial context.CancelFunc
	greetings  int   // Replies to the greeting that are still to come.
	err        error // Why it has closed.

	unsent  []byte
	flusher reactor.Chore
	stalled []*Conn
	scanner resp.Scanner

	// The requests that wait are waiting[answered:]. Those before sent have left, and those before
	// stamped have their time.
	waiting                 []waiter
	answered, sent, stamped int
	dialledAt               time.Time
	timeout                 time.Duration
	watchdog                *reactor.Timer
	watching                bool
}

type waiter struct {
	to    Receiver
	since time.Duration // After dialledAt.
}

// Dial starts an upstream on the connection's loop. It returns at once, and requests may be sent at
// once: names are resolved, and the connection made, beside the loop. The upstream outlives c, until it
// is closed or the server stops. Dial is for the loop only, but works even if c has closed.
func (c *Conn) Dial(config UpstreamConfig) *Upstream {
	u := &Upstream{loop: c.loop, config: config, greetings: len(config.Greeting), dialledAt: time.Now(), timeout: config.Timeout}
	u.flusher.Do = u.flush
	u.watchdog = c.loop.NewTimer(u.watch)
	ctx, cancel := context.WithCancel(context.Background())
	u.cancelDial = cancel
	u.watch()
	c.loop.Dial(ctx, new(net.Dialer), config.TLSConfig, config.Address, (*upstreamEvents)(u))
	return u
}

// Forward sends a request of c's, and defers c's reply until the upstream's arrives.
func (u *Upstream) Forward(c *Conn, request resp.Request) {
	u.unsent = resp.AppendRequest(u.unsent, request...)
	u.expect(c.Defer())
}

// Send sends a copy of one encoded request, as [resp.AppendRequest] makes it. If to is nil, no reply
// is awaited, as for SUBSCRIBE. A session that sends faster than the upstream takes is made to wait:
// its [Conn.Ready] turns false.
func (u *Upstream) Send(request []byte, to Receiver) {
	u.unsent = append(u.unsent, request...)
	u.expect(to)
}

// SetTimeout replaces [UpstreamConfig.Timeout] for requests, as one that blocks needs.
func (u *Upstream) SetTimeout(timeout time.Duration) {
	u.timeout, u.watching = timeout, false
	u.loop.AfterRound(&u.flusher)
}

// Err returns why the upstream has closed, or nil while it has not.
func (u *Upstream) Err() error { return u.err }

// Close closes the upstream, and soon fails the requests that wait.
func (u *Upstream) Close() { u.fail(net.ErrClosed) }

func (u *Upstream) expect(to Receiver) {
	if to != nil {
		u.waiting = append(u.waiting, waiter{to: to})
	}
	u.loop.AfterRound(&u.flusher)
	if c := u.loop.serving; c != nil && u.congested() {
		u.stalled = append(u.stalled, c)
		c.queue.congestions++
		c.checkStall()
	}
}

func (u *Upstream) ready() bool { return u.socket != nil && u.greetings == 0 }

func (u *Upstream) congested() bool {
	return len(u.unsent) > maxUnsentBytes || u.socket != nil && u.socket.Backlog() > maxUnsentBytes
}

func (u *Upstream) flush() {
	if u.err != nil {
		u.failWaiting()
		return
	}
	for now := time.Since(u.dialledAt); u.stamped < len(u.waiting); u.stamped++ {
		u.waiting[u.stamped].since = now
	}
	if u.ready() && u.socket.Open() {
		u.sent = len(u.waiting)
		u.socket.Write(u.unsent)
		if u.unsent = u.unsent[:0]; cap(u.unsent) > 2*maxUnsentBytes {
			u.unsent = nil
		}
		if !u.congested() {
			u.releaseClients()
		}
	}
	if !u.watching {
		u.watch()
	}
}

func (u *Upstream) releaseClients() {
	for _, c := range u.stalled {
		c.queue.congestions--
		c.continueAfterRound()
	}
	u.stalled = nil
}

// watch keeps the timeout with one timer, which is set for the oldest request and not for each.
func (u *Upstream) watch() {
	var due time.Duration
	if !u.ready() {
		due = u.config.Timeout
	} else if u.answered < u.stamped && u.timeout > 0 {
		due = u.waiting[u.answered].since + u.timeout
	}
	if u.watching = due > 0; !u.watching {
		return
	}
	if left := due - time.Since(u.dialledAt); left > 0 {
		u.watchdog.Reset(left)
	} else {
		u.fail(os.ErrDeadlineExceeded)
	}
}

// next removes the oldest request, and returns its receiver.
func (u *Upstream) next() Receiver {
	to := u.waiting[u.answered].to
	if u.answered++; 2*u.answered >= len(u.waiting) { // Moving only then keeps the copying linear.
		n := u.answered
		left := copy(u.waiting, u.waiting[n:])
		clear(u.waiting[left:])
		u.waiting, u.answered, u.sent, u.stamped = u.waiting[:left], 0, max(u.sent-n, 0), max(u.stamped-n, 0)
	}
	return to
}

func (u *Upstream) fail(cause error) {
	if u.err != nil {
		return
	}
	u.err = fmt.Errorf("%s: %w", u.config.Address, cause)
	u.cancelDial()
	u.watchdog.Stop()
	if u.socket != nil {
		u.socket.Abort(cause)
	}
	u.loop.AfterRound(&u.flusher)
}

func (u *Upstream) failWaiting() {
	defer func() {
		if len(u.waiting) > 0 { // A callback has panicked, and the others must still be told.
			u.loop.AfterRound(&u.flusher)
		}
	}()
	u.unsent = nil
	u.releaseClients()
	if onClose := u.config.OnClose; onClose != nil {
		u.config.OnClose = nil
		onClose(u.err)
	}
	notSent := fmt.Errorf("%w: %w", ErrNotSent, u.err)
	for len(u.waiting) > 0 {
		err := u.err
		if u.answered >= u.sent {
			err = notSent
		}
		u.next().Receive(nil, err)
	}
}
