// Kith-local runs a throwaway cluster on loopback, for trying Kith and developing against it.
// The nodes share this process and a temporary directory, and nothing outlives it.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"os/signal"
	"syscall"
	"text/tabwriter"
)

const usage = `Usage: kith-local [flags] [-- --setting value ...]

Runs a cluster on 127.0.0.1 until Ctrl-C, and then discards its data.
Settings after "--" go to every node.

`

const (
	busPortOffset = 10000
	// maxNodes keeps the nodes' links, two for each pair, within a common limit on open files.
	maxNodes = 100
)

func main() {
	flag.Usage = func() {
		fmt.Fprint(flag.CommandLine.Output(), usage)
		flag.PrintDefaults()
	}
	nodes := flag.Int("nodes", 3, "how many nodes to run")
	port := flag.Int("port", 7000, "the first node's port; the others follow it")
	flag.Parse()
	if err := run(*nodes, *port, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "kith-local:", err)
		os.Exit(1)
	}
}

func run(nodes, firstPort int, settings []string) (err error) {
	if nodes < 1 || nodes > maxNodes {
		return fmt.Errorf("-nodes is %d, but must be between 1 and %d", nodes, maxNodes)
	}
	if highest := math.MaxUint16 - busPortOffset - nodes + 1; firstPort < 1 || firstPort > highest {
		return fmt.Errorf("-port is %d, but must be between 1 and %d, as each node also takes its port + %d", firstPort, highest, busPortOffset)
	}
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
	defer stop()

	dir, err := os.MkdirTemp("", "kith-local-")
	if err != nil {
		return fmt.Errorf("cannot make a directory for the nodes: %w", err)
	}
	c := &cluster{dir: dir}
	defer func() { err = errors.Join(err, c.close()) }()

	if err := c.start(nodes, firstPort, settings); err != nil {
		return err
	}
	if err := c.form(ctx); ctx.Err() != nil {
		return nil
	} else if err != nil {
		return err
	}
	if err := describe(c); err != nil {
		return err
	}
	c.wait(ctx)
	return nil
}

func describe(c *cluster) error {
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprint(table, "The cluster is up.\n\n  Address\tSlots\tId\n")
	for _, m := range c.members {
		fmt.Fprintf(table, "  %s\t%d-%d\t%s\n", m.addr(), m.firstSlot, m.lastSlot, m.id)
	}
	fmt.Fprintf(table, "\nConnect with: redis-cli -c -p %d\nStop with Ctrl-C.\n", c.members[0].port)
	return table.Flush()
}
