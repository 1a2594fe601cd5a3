package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"

	"github.com/kithdb/kith/bench/internal/chart"
	"github.com/kithdb/kith/internal/cluster/sim"
)

// A measure is a column of the table, or a line of a plot.
type measure struct {
	name  string
	stage sim.Stage
	of    func(sim.Cost) float64
}

func milliseconds(c sim.Cost) float64     { return c.Time.Seconds() * 1e3 }
func kilobytes(c sim.Cost) float64        { return c.Bytes / 1e3 }
func kilobytesASecond(c sim.Cost) float64 { return kilobytes(c) / c.Time.Seconds() }
func framesASecond(c sim.Cost) float64    { return c.Frames / c.Time.Seconds() }

func (r results) tabulate(out io.Writer) {
	columns := []measure{
		{"Mesh, ms", sim.Mesh, milliseconds}, {"Mesh, KB", sim.Mesh, kilobytes},
		{"Idle, KB/s", sim.Idle, kilobytesASecond}, {"Idle, frames/s", sim.Idle, framesASecond},
		{"Recovery, ms", sim.Recovery, milliseconds}, {"Recovery, KB", sim.Recovery, kilobytes},
	}
	head, rule := "| Nodes |", "|---|"
	for _, m := range columns {
		head, rule = head+" "+m.name+" |", rule+"---|"
	}
	fmt.Fprintf(out, "%s\n%s\n", head, rule)
	for _, nodes := range slices.Sorted(maps.Keys(r)) {
		fmt.Fprintf(out, "| %d |", nodes)
		for _, m := range columns {
			cell := "not run"
			if cost, ok := r[nodes][m.stage]; ok {
				cell = chart.Figure(m.of(cost))
			}
			fmt.Fprintf(out, " %s |", cell)
		}
		fmt.Fprintln(out)
	}
}

func (r results) plot(dir string) error {
	const mesh, recovery = "mesh", "recovery"
	times := r.lines("Time against cluster size (simulated)", "simulated milliseconds",
		measure{mesh, sim.Mesh, milliseconds}, measure{recovery, sim.Recovery, milliseconds})
	bytes := r.lines("Bytes that a node sends against cluster size (simulated)", "KB a node",
		measure{mesh, sim.Mesh, kilobytes}, measure{recovery, sim.Recovery, kilobytes}, measure{"an idle second", sim.Idle, kilobytesASecond})
	return errors.Join(times.Save(filepath.Join(dir, "scale-time.svg")), bytes.Save(filepath.Join(dir, "scale-bytes.svg")))
}

func (r results) lines(title, unit string, measures ...measure) chart.Lines {
	plot := chart.Lines{Title: title, X: chart.Axis{Label: "nodes", Log: true}, Y: chart.Axis{Label: unit, Log: true}}
	for _, m := range measures {
		line := chart.Line{Name: m.name}
		for _, nodes := range slices.Sorted(maps.Keys(r)) {
			if cost, ok := r[nodes][m.stage]; ok {
				line.Points = append(line.Points, chart.Point{X: float64(nodes), Y: m.of(cost)})
			}
		}
		if len(line.Points) > 0 {
			plot.Series = append(plot.Series, line)
		}
	}
	return plot
}
