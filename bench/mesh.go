package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/kithdb/kith/tools/testbed"
)

const (
	meshNodes = 10
	// meshPollInterval is the measurement's resolution. Polling without a pause would take a core
	// from the nodes, which share the machine with their observer.
	meshPollInterval = time.Millisecond
)

// runMesh starts fresh nodes with default settings and tells each to meet the next. It measures
// the time from the first MEET until every node lists all of them, connected and past the handshake.
func runMesh(ctx context.Context, product testbed.Product, _ float64) (_ []sample, err error) {
	var nodes []*testbed.Server
	var clients []*testbed.Client
	defer func() {
		for _, client := range clients {
			client.Close()
		}
		for _, node := range nodes {
			err = errors.Join(err, node.Close())
		}
	}()
	for range meshNodes {
		node, err := testbed.Launch(ctx, testbed.Options{Product: product, Cluster: true})
		if err != nil {
			return nil, err
		}
		nodes = append(nodes, node)
		client, err := testbed.Dial(node.Addr())
		if err != nil {
			return nil, err
		}
		clients = append(clients, client)
	}

	start := time.Now()
	for i, next := range nodes[1:] {
		reply, err := clients[i].Do("CLUSTER", "MEET", testbed.Host, strconv.Itoa(next.Port))
		if err != nil {
			return nil, err
		}
		if reply.IsError() {
			return nil, fmt.Errorf("%s refused to meet: %s", nodes[i], reply)
		}
	}
	if err := observeMesh(ctx, clients); err != nil {
		return nil, err
	}
	return []sample{milliseconds("full mesh, chain of 10", time.Since(start))}, nil
}

// observeMesh returns once all nodes in a row have shown a full mesh. It stays with a node that
// does not, so that waiting costs the cluster one command for each interval.
func observeMesh(ctx context.Context, clients []*testbed.Client) error {
	ctx, cancel := context.WithTimeout(ctx, testbed.Patience)
	defer cancel()
	for i, inARow := 0, 0; inARow < len(clients); {
		table, err := clients[i].Do("CLUSTER", "NODES")
		switch {
		case err != nil:
			return err
		case testbed.Meshed(table.Text, len(clients)):
			i, inARow = (i+1)%len(clients), inARow+1
		case ctx.Err() != nil:
			return fmt.Errorf("no full mesh: %w; one node still lists\n%s", ctx.Err(), table.Text)
		default:
			inARow = 0
			time.Sleep(meshPollInterval)
		}
	}
	return nil
}
