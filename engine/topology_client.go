package engine

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"time"

	"github.com/kithdb/kith/codec/resp"
)

// maxAnswerBytes is several times what the largest cluster's description needs. A longer one is refused.
const maxAnswerBytes = 64 << 20

// A nodeClient is a blocking connection to a node, for a Topology's goroutines.
type nodeClient struct {
	socket  net.Conn
	budget  io.LimitedReader
	replies *resp.Reader
	timeout time.Duration
	detach  func() bool
}

// dial connects and authenticates. The end of ctx closes the connection.
func (t *Topology) dial(ctx context.Context, addr string) (*nodeClient, error) {
	dialer := &net.Dialer{Timeout: t.timeout()}
	dial := dialer.DialContext
	if t.TLSConfig != nil {
		dial = (&tls.Dialer{NetDialer: dialer, Config: t.TLSConfig}).DialContext
	}
	socket, err := dial(ctx, "tcp", addr)
	if err != nil {
		return nil, err
	}
	c := &nodeClient{socket: socket, budget: io.LimitedReader{R: socket}, timeout: t.timeout()}
	c.replies = resp.NewReader(&c.budget)
	c.detach = context.AfterFunc(ctx, func() { _ = socket.Close() })
	switch {
	case t.Username != "":
		_, err = c.call("AUTH", t.Username, t.Password)
	case t.Password != "":
		_, err = c.call("AUTH", t.Password)
	}
	if err != nil {
		c.close()
		return nil, err
	}
	return c, nil
}

func (c *nodeClient) close() {
	c.detach()
	_ = c.socket.Close()
}

func (c *nodeClient) call(args ...string) (resp.Value, error) {
	_ = c.socket.SetDeadline(time.Now().Add(c.timeout))
	if _, err := c.socket.Write(resp.AppendRequest(nil, args...)); err != nil {
		return resp.Value{}, err
	}
	reply, err := c.receive()
	if err == nil && reply.IsError() {
		err = fmt.Errorf("%s was refused: %.200s", args[0], reply.Text)
	}
	return reply, err
}

func (c *nodeClient) receive() (resp.Value, error) {
	c.budget.N = maxAnswerBytes
	return c.replies.Read()
}

func (t *Topology) fetch(ctx context.Context, addr string) (*layout, error) {
	c, err := t.dial(ctx, addr)
	if err != nil {
		return nil, err
	}
	defer c.close()
	nodes, err := c.call("CLUSTER", "NODES")
	if err != nil {
		return nil, err
	}
	slots, err := c.call("CLUSTER", "SLOTS")
	if err != nil {
		return nil, err
	}
	host, _, _ := net.SplitHostPort(addr)
	return parseLayout(nodes.Text, slots, host)
}

// subscribe keeps one subscription to TopologyChannel. Redis and Valkey accept it, and stay silent.
// So the seeds come first, and in order: in a mixed cluster, that lets the operator choose.
func (t *Topology) subscribe(ctx context.Context) {
	for ctx.Err() == nil {
		wait := t.interval()
		for _, addr := range slices.Concat(t.Seeds, t.candidates()) {
			err := t.listen(ctx, addr)
			t.logger().Debug("not subscribed to changes of the slot map", "node", addr, "err", err)
			if errors.Is(err, errUnsubscribed) {
				wait = refreshGap
				break
			}
			if pause(ctx, refreshGap, nil); ctx.Err() != nil {
				return
			}
		}
		pause(ctx, wait, nil)
	}
}

var errUnsubscribed = errors.New("the subscription ended")

func (t *Topology) listen(ctx context.Context, addr string) error {
	c, err := t.dial(ctx, addr)
	if err != nil {
		return err
	}
	defer c.close()
	if _, err = c.call("SUBSCRIBE", TopologyChannel); err != nil {
		return err
	}
	for err == nil {
		t.Refresh(addr) // The first time, for what changed while nobody was listening.
		err = c.awaitMessage(t.interval())
	}
	return fmt.Errorf("%w: %w", errUnsubscribed, err)
}

// awaitMessage pings the node after each silence, since a frozen process still has its sockets open.
func (c *nodeClient) awaitMessage(silence time.Duration) error {
	for pinged := false; ; {
		wait := silence
		if pinged {
			wait = c.timeout
		}
		_ = c.socket.SetDeadline(time.Now().Add(wait))
		reply, err := c.receive()
		switch {
		case errors.Is(err, os.ErrDeadlineExceeded) && !pinged:
			pinged = true
			_ = c.socket.SetDeadline(time.Now().Add(c.timeout))
			if _, err := c.socket.Write(resp.AppendRequest(nil, "PING")); err != nil {
				return err
			}
		case err != nil:
			return err
		case len(reply.Elems) > 0 && reply.Elems[0].Text == "message":
			return nil
		default:
			pinged = false
		}
	}
}
