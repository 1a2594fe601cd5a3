package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node"
)

const (
	host = "127.0.0.1"
	// formTimeout is far more than forming takes. It turns a hang into an error.
	formTimeout  = time.Minute
	pollInterval = 5 * time.Millisecond
)

// A cluster is the nodes that have been started, and the directory with their files.
type cluster struct {
	dir     string
	members []*member
}

type member struct {
	*node.Node
	port                int
	firstSlot, lastSlot int
	id                  string
}

func (c *cluster) start(nodes, firstPort int, settings []string) error {
	logger := slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))
	for i := range nodes {
		m := &member{port: firstPort + i, firstSlot: i * commands.Slots / nodes, lastSlot: (i+1)*commands.Slots/nodes - 1}
		// Ours come last and so win: the rest of this program counts on them.
		args := slices.Concat(settings, []string{
			"--bind", host, "--port", strconv.Itoa(m.port), "--dir", c.dir,
			"--cluster-enabled", "yes", "--cluster-port", "0", "--cluster-config-file", fmt.Sprintf("nodes-%d.conf", m.port),
		})
		var err error
		m.Node, err = node.Start(node.Config{Args: args, Logger: logger.With("port", m.port)})
		if errors.Is(err, syscall.EADDRINUSE) {
			return fmt.Errorf("port %d or its bus port %d is already in use; free it or choose other ports with -port", m.port, m.port+busPortOffset)
		} else if err != nil {
			return err
		}
		c.members = append(c.members, m)
	}
	return nil
}

// form gives each node its slots, has it meet the first, and waits until all agree.
func (c *cluster) form(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, formTimeout)
	defer cancel()
	for i, m := range c.members {
		steps := [][]string{
			{"CLUSTER", "ADDSLOTSRANGE", strconv.Itoa(m.firstSlot), strconv.Itoa(m.lastSlot)},
			{"CLUSTER", "SET-CONFIG-EPOCH", strconv.Itoa(i + 1)},
		}
		if i > 0 {
			steps = append(steps, []string{"CLUSTER", "MEET", host, strconv.Itoa(c.members[0].port)})
		}
		for _, step := range steps {
			if _, err := m.call(ctx, step...); err != nil {
				return err
			}
		}
	}
	for _, m := range c.members {
		if err := m.awaitOK(ctx); err != nil {
			return err
		}
		var err error
		if m.id, err = m.call(ctx, "CLUSTER", "MYID"); err != nil {
			return err
		}
	}
	return nil
}

// wait returns when ctx ends, or when every node has been stopped with SHUTDOWN.
func (c *cluster) wait(ctx context.Context) {
	for _, m := range c.members {
		select {
		case <-m.Done():
		case <-ctx.Done():
		}
	}
}

func (c *cluster) close() error {
	var errs []error
	for _, m := range c.members {
		errs = append(errs, m.Close())
	}
	return errors.Join(append(errs, os.RemoveAll(c.dir))...)
}

func (m *member) addr() string { return net.JoinHostPort(host, strconv.Itoa(m.port)) }

// awaitOK waits until the node serves, and knows an owner for every slot. The first does not imply
// the second when cluster-require-full-coverage is off.
func (m *member) awaitOK(ctx context.Context) error {
	allAssigned := fmt.Sprintf("cluster_slots_assigned:%d", commands.Slots)
	for {
		info, err := m.call(ctx, "CLUSTER", "INFO")
		if err != nil {
			return fmt.Errorf("the cluster did not form: %w", err)
		}
		if strings.Contains(info, "cluster_state:ok") && strings.Contains(info, allAssigned) {
			return nil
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
