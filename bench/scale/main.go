// Scale simulates clusters of up to 2,000 nodes, and tabulates and plots what they take to form, to
// stay idle and to recover from the death of nearly half of their primaries. Run it with make scale.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"time"

	"github.com/kithdb/kith/bench/chart"
	"github.com/kithdb/kith/cluster/sim"
)

const (
	// meshTarget is how soon a cluster of any size must form.
	meshTarget = 5 * time.Second
	// memoryLimit keeps the collector from doubling the heap of the largest cluster.
	memoryLimit = 14 << 30
)

var defaultSizes = []string{"10", "30", "100", "300", "1000", "2000"}

// A row is the outcome for one size of cluster.
type row struct {
	nodes int
	sim.Costs
}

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
	dir := flags.String("out", ".cache/scale", "the `directory` for the plots")
	flags.Usage = func() {
		fmt.Fprintf(flags.Output(), "Usage: make scale ARGS=\"[flags] [nodes...]\"\n\nThe sizes are %v by default.\n\n", defaultSizes)
		flags.PrintDefaults()
	}
	if err := flags.Parse(args); err != nil {
		return err
	}
	sizes := flags.Args()
	if len(sizes) == 0 {
		sizes = defaultSizes
	}
	rows := make([]row, len(sizes))
	for i, size := range sizes {
		nodes, err := strconv.Atoi(size)
		if err != nil || nodes%2 != 0 {
			return fmt.Errorf("%q is not an even number of nodes; half are primaries, and half their replicas", size)
		}
		rows[i].nodes = nodes
	}
	if err := os.MkdirAll(*dir, 0o755); err != nil {
		return err
	}
	var missed error
	for i := range rows {
		r, err := &rows[i], error(nil)
		start := time.Now()
		r.Costs, err = sim.Scale(*seed, r.nodes/2, func(stage string, cost sim.Cost) {
			fmt.Fprintf(progress, "%d nodes, %s: %v simulated, %.0f bytes a node; %.0f s so far\n", r.nodes, stage, cost.Time, cost.Bytes, time.Since(start).Seconds())
		})
		if err != nil {
			return fmt.Errorf("%d nodes: %w", r.nodes, err)
		}
		if r.Mesh.Time > meshTarget {
			missed = errors.Join(missed, fmt.Errorf("%d nodes took %v to mesh, and the target is %v", r.nodes, r.Mesh.Time, meshTarget))
		}
	}
	tabulate(out, rows)
	return errors.Join(missed, plot(*dir, rows))
}

func meshMilliseconds(r row) float64     { return r.Mesh.Time.Seconds() * 1e3 }
func recoveryMilliseconds(r row) float64 { return r.Recovery.Time.Seconds() * 1e3 }
func meshKilobytes(r row) float64        { return r.Mesh.Bytes / 1e3 }
func recoveryKilobytes(r row) float64    { return r.Recovery.Bytes / 1e3 }
func idleKilobytes(r row) float64        { return r.Idle.Bytes / 1e3 / r.Idle.Time.Seconds() }
func idleFrames(r row) float64           { return r.Idle.Frames / r.Idle.Time.Seconds() }

func tabulate(out io.Writer, rows []row) {
	fmt.Fprint(out, "| Nodes | Mesh, ms | Mesh, KB | Idle, KB/s | Idle, frames/s | Recovery, ms | Recovery, KB |\n|---|---|---|---|---|---|---|\n")
	for _, r := range rows {
		fmt.Fprintf(out, "| %d |", r.nodes)
		for _, of := range []func(row) float64{meshMilliseconds, meshKilobytes, idleKilobytes, idleFrames, recoveryMilliseconds, recoveryKilobytes} {
			fmt.Fprintf(out, " %s |", chart.Figure(of(r)))
		}
		fmt.Fprintln(out)
	}
}

func plot(dir string, rows []row) error {
	line := func(name string, of func(row) float64) chart.Line {
		l := chart.Line{Name: name}
		for _, r := range rows {
			l.Points = append(l.Points, chart.Point{X: float64(r.nodes), Y: of(r)})
		}
		return l
	}
	const mesh, recovery = "to mesh from a star", "to replace nearly half of the primaries"
	nodes := chart.Axis{Label: "nodes", Log: true}
	times := chart.Lines{
		Title: "Time against cluster size (simulated)", X: nodes, Y: chart.Axis{Label: "simulated milliseconds", Log: true},
		Series: []chart.Line{line(mesh, meshMilliseconds), line(recovery, recoveryMilliseconds)},
	}
	bytes := chart.Lines{
		Title: "Bytes that a node sends against cluster size (simulated)", X: nodes, Y: chart.Axis{Label: "KB a node", Log: true},
		Series: []chart.Line{line(mesh, meshKilobytes), line(recovery, recoveryKilobytes), line("in an idle second", idleKilobytes)},
	}
	return errors.Join(times.Save(filepath.Join(dir, "scale-time.svg")), bytes.Save(filepath.Join(dir, "scale-bytes.svg")))
}
