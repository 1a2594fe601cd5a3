package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/kithdb/kith/internal/testbed"
)

const (
	minCrowd = 3
	// meshPollInterval is the resolution of the time to a mesh. Polling without a pause would take a
	// core from the nodes, which share the machine with their observer.
	meshPollInterval = time.Millisecond
	// meshPatience has room for a hundred nodes that learn of each other by random gossip.
	meshPatience = 2 * time.Minute
)

// A crowd is many cluster nodes of one product, with a connection to each.
type crowd struct {
	options testbed.Options
	nodes   []*testbed.Server
	clients []*testbed.Client
}

func newCrowd(product testbed.Product, args ...string) *crowd {
	return &crowd{options: testbed.Options{Product: product, Cluster: true, Args: args}}
}

// grow starts n more nodes, each alone.
func (c *crowd) grow(ctx context.Context, n int) error {
	for range n {
		node, err := testbed.Launch(ctx, c.options)
		if err != nil {
			return err
		}
		c.nodes = append(c.nodes, node)
		client, err := testbed.Dial(node.Addr())
		if err != nil {
			return err
		}
		c.clients = append(c.clients, client)
	}
	return nil
}

func (c *crowd) close() (err error) {
	for _, client := range c.clients {
		client.Close()
	}
	for _, node := range c.nodes {
		err = errors.Join(err, node.Close())
	}
	return err
}

// join has each node from first on meet the one that target names. It returns the time from the first
// MEET until every node lists all of them, connected and past the handshake.
func (c *crowd) join(ctx context.Context, first int, target func(node int) int) (time.Duration, error) {
	start := time.Now()
	// All go out before any reply is read. Otherwise a product that starts on its mesh at once would
	// starve us of the shared cores, and so be sent its last MEET later than one that waits for a tick.
	for i := first; i < len(c.nodes); i++ {
		if err := c.clients[i].Send("CLUSTER", "MEET", testbed.Host, strconv.Itoa(c.nodes[target(i)].Port)); err != nil {
			return 0, err
		}
	}
	for i := first; i < len(c.nodes); i++ {
		reply, err := c.clients[i].Receive()
		if err != nil {
			return 0, err
		}
		if reply.IsError() {
			return 0, fmt.Errorf("%s refused to meet: %s", c.nodes[i], reply)
		}
	}
	meshedAt, err := c.observeMesh(ctx)
	return max(meshedAt.Sub(start), time.Millisecond), err
}

// observeMesh waits until all nodes in a row have shown a full mesh, and returns a time by which it was
// full. It stays with a node that does not, so that waiting costs the cluster one command for each interval.
func (c *crowd) observeMesh(ctx context.Context) (meshedAt time.Time, _ error) {
	ctx, cancel := context.WithTimeout(ctx, meshPatience)
	defer cancel()
	for i, inARow := 0, 0; inARow < len(c.clients); {
		table, err := c.clients[i].Do("CLUSTER", "NODES")
		switch {
		case err != nil:
			return meshedAt, err
		case testbed.Meshed(table.Text, len(c.clients)):
			i, inARow = (i+1)%len(c.clients), inARow+1
			if at := answeredBy(table.Text); at.After(meshedAt) {
				meshedAt = at
			}
		case ctx.Err() != nil:
			return meshedAt, fmt.Errorf("no full mesh: %w; one node still lists\n%s", ctx.Err(), table.Text)
		default:
			inARow = 0
			time.Sleep(meshPollInterval)
		}
	}
	return meshedAt, nil
}

// answeredBy returns a time by which a node had heard from all the others, going by its CLUSTER NODES.
// The time of asking would count the observer's own round, which for a hundred nodes takes 0.1 s.
func answeredBy(table string) time.Time {
	const pongColumn = 5
	var latest int64
	for line := range strings.Lines(table) {
		if strings.Contains(line, "myself") {
			continue
		}
		pong, _ := strconv.ParseInt(strings.Fields(line)[pongColumn], 10, 64)
		if pong == 0 {
			return time.Now()
		}
		latest = max(latest, pong)
	}
	return time.UnixMilli(latest + 1) // The column is rounded down.
}
