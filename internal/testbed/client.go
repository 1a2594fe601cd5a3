package testbed

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"path/filepath"
	"time"

	"github.com/kithdb/kith/codec/resp"
)

// A Client is one connection, speaking RESP2 until it sends HELLO 3. It shows replies as they are:
// an error reply is a value, and no redirection is followed. It belongs to one goroutine.
type Client struct {
	// Timeout bounds each write and each wait for a reply. It starts as [Patience].
	Timeout time.Duration

	conn   net.Conn
	reader *resp.Reader
	pushes []resp.Value // Passed over by Do and Pipeline, and not yet taken by Receive.
}

// maxPushes bounds the pushes that may wait for Receive; one more is an error.
const maxPushes = 1 << 20

// Dial connects to host:port.
func Dial(addr string) (*Client, error) { return DialTLS(addr, nil) }

// DialTLS connects to host:port or to a socket's absolute path, with TLS unless config is nil.
func DialTLS(addr string, config *tls.Config) (*Client, error) {
	dialer := &net.Dialer{Timeout: Patience}
	network, dial := "tcp", dialer.DialContext
	if filepath.IsAbs(addr) {
		network = "unix"
	}
	if config != nil {
		dial = (&tls.Dialer{NetDialer: dialer, Config: config}).DialContext
	}
	conn, err := dial(context.Background(), network, addr)
	if err != nil {
		return nil, err
	}
	return &Client{Timeout: Patience, conn: conn, reader: resp.NewReader(conn)}, nil
}

// Close closes the connection.
func (c *Client) Close() error { return c.conn.Close() }

// Do sends a command and returns its reply. RESP3 pushes that come first are kept for Receive.
func (c *Client) Do(args ...string) (resp.Value, error) {
	if err := c.Send(args...); err != nil {
		return resp.Value{}, err
	}
	return c.reply()
}

// Pipeline sends all the commands in one write, and returns their replies.
func (c *Client) Pipeline(commands ...[]string) ([]resp.Value, error) {
	var requests []byte
	for _, args := range commands {
		requests = resp.AppendRequest(requests, args...)
	}
	// Read while writing: a server may stop reading from a client that leaves replies unread.
	written := make(chan error, 1)
	go func() { written <- c.SendRaw(requests) }()

	replies := make([]resp.Value, 0, len(commands))
	for range commands {
		reply, err := c.reply()
		if err != nil {
			return replies, err
		}
		replies = append(replies, reply)
	}
	return replies, <-written
}

// Send sends a command without waiting, as is needed for one that blocks or subscribes.
func (c *Client) Send(args ...string) error { return c.SendRaw(resp.AppendRequest(nil, args...)) }

// SendRaw sends bytes as they are.
func (c *Client) SendRaw(b []byte) error {
	if err := c.conn.SetWriteDeadline(time.Now().Add(c.Timeout)); err != nil {
		return err
	}
	_, err := c.conn.Write(b)
	return err
}

// Receive returns the next reply or push, or io.EOF if the server has closed the connection.
func (c *Client) Receive() (resp.Value, error) {
	if len(c.pushes) == 0 {
		return c.read()
	}
	push := c.pushes[0]
	c.pushes = c.pushes[1:]
	return push, nil
}

func (c *Client) reply() (resp.Value, error) {
	for len(c.pushes) <= maxPushes {
		value, err := c.read()
		if err != nil || value.Kind != resp.KindPush {
			return value, err
		}
		c.pushes = append(c.pushes, value)
	}
	return resp.Value{}, fmt.Errorf("more than %d pushes are waiting for Receive", maxPushes)
}

func (c *Client) read() (resp.Value, error) {
	if err := c.conn.SetReadDeadline(time.Now().Add(c.Timeout)); err != nil {
		return resp.Value{}, err
	}
	return c.reader.Read()
}
