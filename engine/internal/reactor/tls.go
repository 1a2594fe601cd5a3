package reactor

import (
	"crypto/tls"
	"errors"
	"io"
	"net"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// plaintextBytes holds all that one read can bring, with the record that it completes, so that
	// requests which arrive together stay one batch.
	plaintextBytes = 96 << 10

	// sealBytes is how much output is encrypted for one system call.
	sealBytes = 128 << 10

	// maxUnreadControlBytes bounds the answers to key updates that wait for a peer who does not read.
	// The handler cannot bound them, for it never sees them. Beyond it the connection is aborted.
	maxUnreadControlBytes = 64 << 10
)

var errUnreadControl = errors.New("the peer asks for TLS key updates, and does not read them")

// A session is a TLS connection whose handshake is over.
type session struct {
	*tls.Conn
	transport     transport
	state         tls.ConnectionState
	unreadControl int
}

// A transport is what crypto/tls takes for the network. During the handshake it is the socket.
// Once a loop has adopted that, it is the loop's buffers, and never blocks.
type transport struct {
	net.Conn
	loop    *Loop
	arrived []byte
}

func (t *transport) Read(p []byte) (int, error) {
	switch {
	case t.loop == nil:
		return t.Conn.Read(p)
	case len(t.arrived) == 0:
		return 0, wouldBlockError{}
	}
	n := copy(p, t.arrived)
	t.arrived = t.arrived[n:]
	return n, nil
}

func (t *transport) Write(p []byte) (int, error) {
	if t.loop == nil {
		return t.Conn.Write(p)
	}
	t.loop.ciphertext = append(t.loop.ciphertext, p...)
	return len(p), nil
}

func (t *transport) SetWriteDeadline(deadline time.Time) error {
	if t.loop == nil {
		return t.Conn.SetWriteDeadline(deadline)
	}
	return nil
}

// After a temporary error crypto/tls keeps the part of a record that it has, and can be read
// again. It does not promise so; TestTLSInputMayArriveByteByByte watches over that.
type wouldBlockError struct{}

func (wouldBlockError) Error() string   { return "no more input has arrived" }
func (wouldBlockError) Timeout() bool   { return true }
func (wouldBlockError) Temporary() bool { return true }

// TLS describes the connection's TLS, or is nil if it has none. Any goroutine may call it.
func (c *Conn) TLS() *tls.ConnectionState {
	if c.session == nil {
		return nil
	}
	return &c.session.state
}

// decrypt delivers every whole record that has arrived.
func (c *Conn) decrypt(data []byte) {
	s, l := c.session, c.loop
	if l.plaintext == nil {
		l.plaintext = make([]byte, plaintextBytes)
	}
	s.transport.arrived = data
	var err error
	for err == nil && c.state == stateOpen {
		filled := 0
		for err == nil && filled < len(l.plaintext) {
			var n int
			n, err = s.Read(l.plaintext[filled:])
			filled += n
		}
		if len(l.ciphertext) > 0 {
			c.sendControl()
		}
		if filled > 0 {
			c.deliver(l.plaintext[:filled])
		}
	}
	s.transport.arrived = nil
	switch {
	case c.state != stateOpen || errors.Is(err, wouldBlockError{}):
	case errors.Is(err, io.EOF):
		// close_notify is TLS's half-close. This makes it TCP's, which the loop then sees as usual.
		_ = unix.Shutdown(c.fd, unix.SHUT_RD)
	default:
		c.Abort(err)
	}
}

// sendControl sends what crypto/tls wrote while it was reading: a key update or an alert.
func (c *Conn) sendControl() {
	s := c.session
	if c.Backlog() == 0 {
		s.unreadControl = 0
	}
	if s.unreadControl += len(c.loop.ciphertext); s.unreadControl > maxUnreadControlBytes {
		c.Abort(errUnreadControl)
	}
	c.sendCiphertext()
}

func (c *Conn) encrypt(data []byte) {
	for piece := range slices.Chunk(data, sealBytes) {
		if _, err := c.session.Write(piece); err != nil {
			c.Abort(err)
		}
		if c.sendCiphertext(); c.state != stateOpen {
			return
		}
	}
}

// sayGoodbye sends close_notify, by which the peer knows that nothing was cut off.
func (c *Conn) sayGoodbye() {
	_ = c.session.CloseWrite()
	c.sendCiphertext()
}

// sendCiphertext follows every use of a session, and leaves the loop's buffer empty for the next.
func (c *Conn) sendCiphertext() {
	records := c.loop.ciphertext
	c.loop.ciphertext = records[:0]
	if c.state == stateOpen && len(records) > 0 {
		c.transmit(records)
	}
}
