package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/kithdb/kith/tools/testbed"
)

// A report is everything needed to quote a run, or to compare it with another.
type report struct {
	Started  time.Time                  `json:"started"`
	Hardware string                     `json:"hardware"`
	Versions map[testbed.Product]string `json:"versions"`
	Scale    float64                    `json:"scale"`
	Results  []*result                  `json:"results"`
}

func (r *report) print(out io.Writer) error {
	fmt.Fprintf(out, "\n%s\n", r.Hardware)
	for _, product := range slices.Sorted(maps.Keys(r.Versions)) {
		fmt.Fprintln(out, r.Versions[product])
	}
	if r.Scale != 1 {
		fmt.Fprintf(out, "Keys and requests are scaled by %g.\n", r.Scale)
	}

	table := tabwriter.NewWriter(out, 0, 0, 3, ' ', 0)
	fmt.Fprintf(table, "\nMeasure\tUnit\tServer\tMedian\tLowest to highest\tTimes as good as %s\n", baseline)
	for _, row := range r.Results {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s to %s\t%.2f\n", row.Measure.Name, row.Measure.Unit, row.Product,
			figure(row.Median), figure(slices.Min(row.Samples)), figure(slices.Max(row.Samples)), row.Ratio)
	}
	return table.Flush()
}

func (r *report) save(path string) error {
	text, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return os.WriteFile(path, append(text, '\n'), 0o644)
}

// figure shows no more digits than a benchmark can vouch for.
func figure(value float64) string {
	if value < 100 {
		return strconv.FormatFloat(value, 'f', 1, 64)
	}
	return strconv.FormatFloat(value, 'f', 0, 64)
}

func hardware() string {
	model := "unknown processor"
	if info, err := os.ReadFile("/proc/cpuinfo"); err == nil {
		for line := range strings.Lines(string(info)) {
			if name, value, _ := strings.Cut(line, ":"); strings.TrimSpace(name) == "model name" {
				model = strings.TrimSpace(value)
			}
		}
	}
	return fmt.Sprintf("%s, %d logical cores, %s/%s, %s", model, runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version())
}

// versions asks each server for its version, which also builds Kith before any clock runs.
func versions(ctx context.Context, products []testbed.Product) (map[testbed.Product]string, error) {
	all := make(map[testbed.Product]string)
	for _, product := range products {
		out, err := product.Run(ctx, "server", "--version")
		if err != nil {
			return nil, err
		}
		all[product] = strings.TrimSpace(out)
	}
	return all, nil
}
