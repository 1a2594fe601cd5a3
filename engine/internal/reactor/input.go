package reactor

import (
	"errors"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

const (
	// readBytes is the size of a loop's read buffer.
	readBytes = 64 << 10
	// maxReadOnBytes bounds what one connection may read in its turn, besides that.
	maxReadOnBytes = 1 << 20
)

// An intake says whether a connection is being read.
type intake uint8

const (
	flowing intake = iota
	connecting
	paused
	ended // The peer has stopped sending.
)

// Paused reports whether Pause has taken effect, and Unpause has not been called since.
func (c *Conn) Paused() bool { return c.intake == paused }

// Pause stops reading, so that TCP holds the peer back. Its leaving goes unnoticed meanwhile.
func (c *Conn) Pause() { c.changeIntake(flowing, paused) }

// Unpause reads again.
func (c *Conn) Unpause() { c.changeIntake(paused, flowing) }

func (c *Conn) changeIntake(from, to intake) {
	if c.intake == from && c.state == stateOpen {
		c.intake = to
		c.rewatch()
	}
}

// Buffered returns the bytes of input that the handler has left unconsumed.
func (c *Conn) Buffered() int { return len(c.tail.bytes()) }

// Replay shows the handler its unconsumed input again, without waiting for more. It must not be
// called from OnInput.
func (c *Conn) Replay() {
	if c.state == stateOpen && c.tail.buf != nil {
		c.tail.drop(&c.loop.tails, c.handler.OnInput(c.tail.bytes()))
	}
}

func (c *Conn) read() {
	defer c.loop.settle(c)
	buffer := c.loop.readBuffer[:]
	switch n, err := unix.Read(c.fd, buffer); {
	case n > 0:
		c.receive(buffer[:n])
	case err == nil:
		c.endInput()
	case !errors.Is(err, unix.EAGAIN) && !errors.Is(err, unix.EINTR):
		c.Abort(os.NewSyscallError("read", err))
	}
}

// endInput does not take a half-close for a full one, since the peer may be waiting for its answers.
func (c *Conn) endInput() {
	if c.catchUp(); !c.held && c.Backlog() == 0 {
		c.Abort(io.EOF)
		return
	}
	c.intake = ended
	if c.rewatch(); !c.held {
		c.closeBecause(io.EOF)
	}
}

func (c *Conn) receive(data []byte) {
	if c.session != nil {
		c.decrypt(data)
		return
	}
	c.deliver(data)
	if len(data) == readBytes && c.Buffered() >= readBytes && c.state == stateOpen && c.intake == flowing {
		c.readOn()
	}
}

func (c *Conn) deliver(data []byte) {
	switch {
	case c.state != stateOpen:
	case c.tail.buf == nil:
		c.tail.add(&c.loop.tails, data[c.handler.OnInput(data):])
	default:
		c.tail.add(&c.loop.tails, data)
		c.Replay()
	}
}

// readOn takes more of a long request straight into the tail, which saves a copy, and a round of the
// loop for each read buffer. An error or the end of input is left for the next read to find.
func (c *Conn) readOn() {
	before := c.Buffered()
	for taken := 0; taken < maxReadOnBytes; {
		room := c.tail.room(&c.loop.tails, 1)
		room = room[:min(len(room), maxReadOnBytes-taken)]
		n, _ := unix.Read(c.fd, room)
		c.tail.extend(max(n, 0))
		if taken += n; n < len(room) {
			break
		}
	}
	if c.Buffered() > before {
		c.Replay()
	}
}
