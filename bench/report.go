package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/kithdb/kith/internal/testbed"
)

// A report is everything needed to quote a run, or to compare it with another.
type report struct {
	Started  time.Time                  `json:"started"`
	Hardware string                     `json:"hardware"`
	Versions map[testbed.Product]string `json:"versions"`
	Scale    float64                    `json:"scale"`
	Results  []*result                  `json:"results"`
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

func loadReports(paths []string) (reports []*report, _ error) {
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		r := new(report)
		if err = json.Unmarshal(text, r); err == nil && (len(r.Results) == 0 || slices.ContainsFunc(r.Results, lacksSamples)) {
			err = errors.New("samples are missing")
		}
		if err != nil {
			return nil, fmt.Errorf("%s is not the results of a run: %w", path, err)
		}
		reports = append(reports, r)
	}
	return reports, nil
}

func lacksSamples(r *result) bool {
	return r == nil || len(r.Series) == 0 || slices.ContainsFunc(r.Series, func(s *series) bool { return s == nil || len(s.Samples) == 0 })
}

// latest returns the results of all the reports, with the last one's where several have a measure.
func latest(reports []*report) (all []*result) {
	for _, report := range reports {
		for _, r := range report.Results {
			same := func(other *result) bool {
				return other.Scenario == r.Scenario && other.Name == r.Name && other.Unit == r.Unit
			}
			if i := slices.IndexFunc(all, same); i >= 0 {
				all[i] = r
			} else {
				all = append(all, r)
			}
		}
	}
	return all
}

// publish writes results.md and a chart for each of its tables into dir, and the tables to out too.
func publish(reports []*report, dir string, out io.Writer) error {
	results := latest(reports)
	if len(results) == 0 {
		return nil
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	var page strings.Builder
	var errs []error
	for _, line := range conditions(reports) {
		fmt.Fprintln(&page, "-", line)
	}
	for _, t := range tabulate(results) {
		t.write(&page)
		errs = append(errs, t.draw(dir))
	}
	writeVerdicts(&page, results)
	fmt.Fprintf(out, "\n%s\nThe tables and their charts are in %s\n", &page, dir)
	return errors.Join(append(errs, os.WriteFile(filepath.Join(dir, "results.md"), []byte(page.String()), 0o644))...)
}

// conditions lists each machine, version and scale that the reports come from.
func conditions(reports []*report) (lines []string) {
	for _, r := range reports {
		own := append([]string{r.Hardware}, slices.Sorted(maps.Values(r.Versions))...)
		if r.Scale != 1 {
			own = append(own, fmt.Sprintf("Keys and requests are scaled by %g.", r.Scale))
		}
		for _, line := range own {
			if !slices.Contains(lines, line) {
				lines = append(lines, line)
			}
		}
	}
	return lines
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

// noteVersions asks Kith and its peers for their versions, which also builds Kith before any clock runs.
func (r *report) noteVersions(ctx context.Context, products []testbed.Product) error {
	if r.Versions == nil {
		r.Versions = make(map[testbed.Product]string)
	}
	for _, product := range products {
		if product == testbed.Kith || slices.Contains(proxies, product) || slices.Contains(testbed.Peers(), product) {
			out, err := product.Run(ctx, "server", "--version")
			if err != nil {
				return err
			}
			r.Versions[product], _, _ = strings.Cut(strings.TrimSpace(out), "\n")
		}
	}
	return nil
}
