package engine

import (
	"fmt"
	"net"

	"github.com/kithdb/kith/codec/resp"
)

// privilegedConn is a Conn as a privileged.Conn, which documents these methods and keeps them out of the API.
type privilegedConn struct{ *Conn }

func (c privilegedConn) Left() bool { return c.socket.PeerLeft() }

func (c privilegedConn) Send(data []byte) error {
	sent := make(chan error, 1)
	posted := c.loop.Post(func() {
		c.socket.Write(data)
		c.loop.bytesOut.Add(int64(len(data)))
		switch c.output.sending = sent; {
		case !c.socket.Open():
			c.output.endSend(net.ErrClosed)
		case c.socket.Backlog() == 0:
			c.output.endSend(nil)
		}
	})
	if !posted {
		return net.ErrClosed
	}
	return <-sent
}

func (o *output) endSend(err error) {
	if o.sending != nil {
		o.sending <- err
		o.sending = nil
	}
}

func (c privilegedConn) ReplyBulk(value []byte) {
	if len(value) < flushBytes || c.reply.Len() > 0 || c.queue.head != nil || c.output.holds > 0 {
		c.reply.Bulk(value)
		return
	}
	parts := [][]byte{fmt.Appendf(nil, "%c%d\r\n", resp.KindBulk, len(value)), value, []byte("\r\n")}
	sent := c.socket.Offer(parts...)
	c.loop.bytesOut.Add(int64(sent))
	for _, part := range parts {
		gone := min(sent, len(part))
		c.reply.Raw(part[gone:])
		sent -= gone
	}
}

func (c privilegedConn) Withhold() (release func(error)) {
	o := &c.output
	o.holds++
	return func(err error) {
		c.Do(func() {
			if o.holds--; err != nil {
				var refusal resp.Writer
				refusal.Error(err.Error())
				o.withheld = refusal.Bytes()
				c.Close()
			}
			if o.holds == 0 {
				c.reply.Raw(o.withheld)
				o.withheld = nil
			}
		})
	}
}
