// Package wire is a pipelining client, and the few ways of looking at a reply that tests which compare
// servers share. Unlike the testbed's client it hands over pushes in the order they arrive, since
// that order is under test.
package wire

import (
	"context"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/kithdb/kith/codec/resp"
)

const (
	// Patience is how long a server may keep us waiting before it counts as hung. No verdict
	// depends on time in any other way, so it is generous enough for the busiest machine.
	Patience = 30 * time.Second

	// batchBytes keeps a write within the socket's buffers, so that it cannot block on a server
	// that has stopped reading until we take its replies.
	batchBytes = 32 << 10
)

// A Conn is one connection to a server.
type Conn struct {
	socket  *net.TCPConn
	replies *resp.Reader
	out     []byte
}

// Dial connects to a server.
func Dial(addr string) (*Conn, error) {
	dialer := net.Dialer{Timeout: Patience}
	conn, err := dialer.DialContext(context.Background(), "tcp", addr)
	if err != nil {
		return nil, err
	}
	return &Conn{socket: conn.(*net.TCPConn), replies: resp.NewReader(conn)}, nil
}

// Close resets the connection: a long run would otherwise leave every port in TIME_WAIT.
func (c *Conn) Close() {
	_ = c.socket.SetLinger(0)
	_ = c.socket.Close()
}

// Send writes as many of the requests as make one batch, and returns their number.
func (c *Conn) Send(requests ...[]string) (sent int, err error) {
	c.out = c.out[:0]
	for ; sent < len(requests) && len(c.out) < batchBytes; sent++ {
		c.out = resp.AppendRequest(c.out, requests[sent]...)
	}
	if err := c.socket.SetDeadline(time.Now().Add(Patience)); err != nil {
		return 0, err
	}
	_, err = c.socket.Write(c.out)
	return sent, err
}

// Read returns the next reply or push.
func (c *Conn) Read() (resp.Value, error) { return c.replies.Read() }

// Pipeline returns one reply for each request or, with an error, the replies that came before it.
func (c *Conn) Pipeline(requests [][]string) ([]resp.Value, error) {
	replies := make([]resp.Value, 0, len(requests))
	for len(replies) < len(requests) {
		sent, err := c.Send(requests[len(replies):]...)
		if err != nil {
			return replies, err
		}
		for range sent {
			reply, err := c.Read()
			if err != nil {
				return replies, err
			}
			replies = append(replies, reply)
		}
	}
	return replies, nil
}

// Do returns the reply to one request.
func (c *Conn) Do(args ...string) (resp.Value, error) {
	if _, err := c.Send(args); err != nil {
		return resp.Value{}, err
	}
	return c.Read()
}

// Must is Do for a request that has no reason to be refused: an error reply becomes an error.
func (c *Conn) Must(args ...string) (resp.Value, error) {
	reply, err := c.Do(args...)
	if err == nil && reply.IsError() {
		err = &refusal{args, reply.Text}
	}
	return reply, err
}

type refusal struct {
	args []string
	text string
}

func (r *refusal) Error() string { return strings.Join(r.args, " ") + " was refused: " + r.text }

// Groups renders elems in groups of the given width, such as a field with its value.
func Groups(elems []resp.Value, width int) []string {
	groups := make([]string, 0, len(elems)/width)
	for group := range slices.Chunk(elems, width) {
		groups = append(groups, resp.Value{Kind: resp.KindArray, Elems: group}.String())
	}
	return groups
}

// SortedGroups is Groups for elements whose order means nothing.
func SortedGroups(elems []resp.Value, width int) []string {
	groups := Groups(elems, width)
	slices.Sort(groups)
	return groups
}

// Near reports whether two clock readings differ by at most slack. A negative number is not a
// reading but a code, such as "no deadline", and is near only to itself.
func Near(a, b, slack int64) bool {
	return a == b || (a >= 0 && b >= 0 && max(a, b)-min(a, b) <= slack)
}
