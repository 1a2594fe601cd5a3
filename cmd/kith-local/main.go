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

	"github.com/kithdb/kith/cmd/internal/about"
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
	shards := flag.Int("nodes", 3, "how many primaries to run")
	replicas := flag.Int("replicas", 0, "how many replicas to give each primary")
	port := flag.Int("port", 7000, "the first node's port; the others follow it")
	version := flag.Bool("version", false, "print the version, and exit")
	if flag.Parse(); *version {
		fmt.Println(about.Version("local"))
		return
	}
	if err := run(*shards, *replicas, *port, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "kith-local:", err)
		os.Exit(1)
	}
}

func run(shards, replicas, firstPort int, settings []string) (err error) {
	if shards < 1 || shards > maxNodes {
		return fmt.Errorf("-nodes is %d, but must be between 1 and %d", shards, maxNodes)
	}
	if most := maxNodes/shards - 1; replicas < 0 || replicas > most {
		return fmt.Errorf("-replicas is %d, but must be between 0 and %d, as there can be %d nodes in all", replicas, most, maxNodes)
	}
	nodes := shards * (1 + replicas)
	if highest := math.MaxUint16 - busPortOffset - nodes + 1; firstPort < 1 || firstPort > highest {
		return fmt.Errorf("-port is %d, but must be between 1 and %d, as each node also takes its port + %d", firstPort, highest, busPortOffset)
	}
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
	defer stop()

	dir, err := os.MkdirTemp("", "kith-local-")
	if err != nil {
		return fmt.Errorf("cannot make a directory for the nodes: %w", err)
	}
	c := &cluster{dir: dir, shards: shards}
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
	fmt.Fprint(table, "The cluster is up.\n\n  Address\tRole\tId\n")
	for _, m := range c.members {
		role := fmt.Sprintf("slots %d-%d", m.firstSlot, m.lastSlot)
		if m.primary != nil {
			role = "replica of " + m.primary.addr()
		}
		fmt.Fprintf(table, "  %s\t%s\t%s\n", m.addr(), role, m.id)
	}
	fmt.Fprintf(table, "\nConnect with: redis-cli -c -p %d\nStop with Ctrl-C.\n", c.members[0].port)
	return table.Flush()
}
