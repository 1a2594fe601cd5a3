package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine/node"
)

const (
	host = "127.0.0.1"
	// formTimeout is far more than forming takes. It turns a hang into an error.
	formTimeout = time.Minute
)

// A cluster is the nodes that have been started, and the directory with their files.
type cluster struct {
	dir     string
	shards  int // The first so many members are primaries.
	members []*member
}

func (c *cluster) start(nodes, firstPort int, settings []string) error {
	logger := slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))
	for i := range nodes {
		m := &member{port: firstPort + i}
		if i < c.shards {
			m.firstSlot, m.lastSlot = i*commands.Slots/c.shards, (i+1)*commands.Slots/c.shards-1
		} else {
			m.primary = c.members[i%c.shards]
		}
		dir := filepath.Join(c.dir, strconv.Itoa(m.port))
		if err := os.Mkdir(dir, 0o700); err != nil {
			return err
		}
		// Those after the user's win: the rest of this program counts on them.
		args := slices.Concat([]string{"--repl-diskless-sync-delay", "0"}, settings, []string{
			"--bind", host, "--port", strconv.Itoa(m.port), "--dir", dir,
			"--cluster-enabled", "yes", "--cluster-port", "0",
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

// form gives each primary its slots, has every node meet the first, attaches the replicas, and waits
// until all agree.
func (c *cluster) form(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, formTimeout)
	defer cancel()
	for _, stage := range []func(context.Context, *member) error{c.introduce, c.join, c.awaitReplicas} {
		for _, m := range c.members {
			if err := stage(ctx, m); err != nil {
				return fmt.Errorf("the cluster did not form: %w", err)
			}
		}
	}
	return nil
}

func (c *cluster) introduce(ctx context.Context, m *member) (err error) {
	first := c.members[0]
	steps := [][]string{{"CLUSTER", "SET-CONFIG-EPOCH", strconv.Itoa(1 + m.port - first.port)}}
	if m.primary == nil {
		steps = append(steps, []string{"CLUSTER", "ADDSLOTSRANGE", strconv.Itoa(m.firstSlot), strconv.Itoa(m.lastSlot)})
	}
	if m != first {
		steps = append(steps, []string{"CLUSTER", "MEET", host, strconv.Itoa(first.port)})
	}
	for _, step := range steps {
		if _, err := m.call(ctx, step...); err != nil {
			return err
		}
	}
	m.id, err = m.call(ctx, "CLUSTER", "MYID")
	return err
}

// join waits until the node serves, and knows an owner for every slot. The first does not imply
// the second when cluster-require-full-coverage is off.
func (c *cluster) join(ctx context.Context, m *member) error {
	err := m.await(ctx, func(info string) bool {
		return strings.Contains(info, "cluster_state:ok") && strings.Contains(info, fmt.Sprint("cluster_slots_assigned:", commands.Slots))
	}, "CLUSTER", "INFO")
	if err != nil || m.primary == nil {
		return err
	}
	if _, err := m.call(ctx, "CLUSTER", "REPLICATE", m.primary.id); err != nil {
		return err
	}
	return m.await(ctx, func(info string) bool { return strings.Contains(info, "master_link_status:up") }, "INFO", "replication")
}

func (c *cluster) awaitReplicas(ctx context.Context, m *member) error {
	return m.await(ctx, func(table string) bool { return strings.Count(table, "slave ") == len(c.members)-c.shards }, "CLUSTER", "NODES")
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
