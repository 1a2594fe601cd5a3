// Scale simulates clusters of up to 2,000 nodes, and tabulates and plots what they take to form, to
// stay idle and to recover from the death of nearly half of their primaries. Run it with make scale.
package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"time"

	"github.com/kithdb/kith/internal/cluster/sim"
)

const (
	// meshTarget is how soon a cluster of any size must form.
	meshTarget = 5 * time.Second
	// memoryLimit keeps the collector from doubling the heap of the largest cluster.
	memoryLimit = 14 << 30
)

// Of 1,500 nodes, 1,000 are primaries.
var defaultSizes = []string{"10", "30", "100", "300", "600", "1500", "2000"}

// results holds the cost of each stage by the number of nodes.
type results map[int]map[sim.Stage]sim.Cost

func main() {
	debug.SetMemoryLimit(memoryLimit)
	if err := run(os.Args[1:], os.Stdout, os.Stderr); err != nil {
		fmt.Fprintln(os.Stderr, "scale:", err)
		os.Exit(1)
	}
}

func run(args []string, out, progress io.Writer) error {
	flags := flag.NewFlagSet("scale", flag.ExitOnError)
	seed := flags.Uint64("seed", 1, "decides all that is random")
	dir := flags.String("out", ".cache/scale", "the `directory` for the results and plots")
	meshOnly := flags.Bool("mesh", false, "stop once a cluster has formed")
	add := flags.Bool("add", false, "keep the other sizes from the last run into that directory")
	flags.Usage = func() {
		fmt.Fprintf(flags.Output(), "Usage: make scale ARGS=\"[flags] [nodes...]\"\n\nThe sizes are %v by default.\n\n", defaultSizes)
		flags.PrintDefaults()
	}
	if err := flags.Parse(args); err != nil {
		return err
	}
	sizes, err := parseSizes(flags.Args())
	if err != nil {
		return err
	}
	if err := os.MkdirAll(*dir, 0o755); err != nil {
		return err
	}
	all, path := results{}, filepath.Join(*dir, "results.json")
	if *add {
		if err := all.load(path); err != nil {
			return fmt.Errorf("cannot add to the last run: %w", err)
		}
	}
	var missed error
	for _, nodes := range sizes {
		start, costs := time.Now(), map[sim.Stage]sim.Cost{}
		err := sim.Scale(*seed, nodes, func(stage sim.Stage, cost sim.Cost) bool {
			fmt.Fprintf(progress, "%d nodes, %s: %v simulated, %.0f bytes a node; %.0f s so far\n", nodes, stage, cost.Time, cost.Bytes, time.Since(start).Seconds())
			costs[stage] = cost
			return !*meshOnly
		})
		if err != nil {
			return fmt.Errorf("%d nodes: %w", nodes, err)
		}
		all[nodes] = costs
		if err := all.save(path); err != nil {
			return err
		}
		if took := costs[sim.Mesh].Time; took > meshTarget {
			missed = errors.Join(missed, fmt.Errorf("%d nodes took %v to mesh, and the target is %v", nodes, took, meshTarget))
		}
	}
	all.tabulate(out)
	return errors.Join(missed, all.plot(*dir))
}

func parseSizes(args []string) (sizes []int, _ error) {
	if len(args) == 0 {
		args = defaultSizes
	}
	for _, arg := range args {
		nodes, err := strconv.Atoi(arg)
		if err != nil {
			return nil, fmt.Errorf("%q is not a number of nodes; flags go before the sizes", arg)
		}
		sizes = append(sizes, nodes)
	}
	return sizes, nil
}

func (r results) load(path string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return json.Unmarshal(text, &r)
}

func (r results) save(path string) error {
	text, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o644)
}
