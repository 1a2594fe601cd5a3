package main

import (
	"context"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node"
)

const pollInterval = 5 * time.Millisecond

// A member is one node. It has either slots or a primary.
type member struct {
	*node.Node
	port                int
	id                  string
	firstSlot, lastSlot int
	primary             *member
}

func (m *member) addr() string { return net.JoinHostPort(host, strconv.Itoa(m.port)) }

// await repeats a command until its reply is the wanted one.
func (m *member) await(ctx context.Context, wanted func(reply string) bool, args ...string) error {
	for {
		if reply, err := m.call(ctx, args...); err != nil || wanted(reply) {
			return err
		}
		time.Sleep(pollInterval)
	}
}

// call sends one command as any client would, and returns the text of its reply.
func (m *member) call(ctx context.Context, args ...string) (string, error) {
	var dialer net.Dialer
	conn, err := dialer.DialContext(ctx, "tcp", m.addr())
	if err != nil {
		return "", err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()

	if _, err := conn.Write(resp.AppendRequest(nil, args...)); err != nil {
		return "", err
	}
	reply, err := resp.NewReader(conn).Read()
	if err == nil && reply.IsError() {
		err = fmt.Errorf("%s answered %s with %s", m.addr(), strings.Join(args, " "), reply)
	}
	return reply.Text, err
}
