package reactor

import "golang.org/x/sys/unix"

const (
	// readBytes is the size of a loop's read buffer.
	readBytes = 64 << 10
	// maxReadOnBytes bounds what one connection may read in its turn, besides that.
	maxReadOnBytes = 1 << 20
)

// Buffered returns the bytes of input that the handler has left unconsumed.
func (c *Conn) Buffered() int { return len(c.tail.bytes()) }

// Replay shows the handler its unconsumed input again, without waiting for more. It must not be
// called from OnInput.
func (c *Conn) Replay() {
	if c.state == stateOpen && c.tail.buf != nil {
		c.tail.drop(&c.loop.tails, c.handler.OnInput(c.tail.bytes()))
	}
}

func (c *Conn) receive(data []byte) {
	defer c.loop.settle(c)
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
// loop for each read buffer. An error or the end of input is left for gnet's next read to find.
func (c *Conn) readOn() {
	before := c.Buffered()
	for taken := 0; taken < maxReadOnBytes; {
		room := c.tail.room(&c.loop.tails, 1)
		room = room[:min(len(room), maxReadOnBytes-taken)]
		n, _ := unix.Read(int(c.fd.Load()), room)
		c.tail.extend(max(n, 0))
		if taken += n; n < len(room) {
			break
		}
	}
	if c.Buffered() > before {
		c.Replay()
	}
}
