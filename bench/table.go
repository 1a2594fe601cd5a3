package main

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/kithdb/kith/bench/internal/chart"
	"github.com/kithdb/kith/internal/testbed"
)

// widestRange is how many times one bar of a chart may be as long as another. Beyond that a chart
// shows ratios, because its short bars could not be compared.
const widestRange = 20

// A table is the results of one scenario in one unit.
type table struct {
	scenario, unit string
	products       []testbed.Product
	rows           []*result
}

func tabulate(results []*result) (tables []*table) {
	for _, r := range results {
		i := slices.IndexFunc(tables, func(t *table) bool { return t.scenario == r.Scenario && t.unit == r.Unit })
		if i < 0 {
			i = len(tables)
			tables = append(tables, &table{scenario: r.Scenario, unit: r.Unit})
		}
		t := tables[i]
		t.rows = append(t.rows, r)
		for _, s := range r.Series {
			if !slices.Contains(t.products, s.Product) {
				t.products = append(t.products, s.Product)
			}
		}
	}
	return tables
}

// write writes Markdown, aligned so that it reads in a terminal too.
func (t *table) write(out io.Writer) {
	fmt.Fprintf(out, "\n`%s`, %s:\n\n", t.scenario, t.unit)
	aligned := tabwriter.NewWriter(out, 0, 0, 1, ' ', 0)
	line := func(cells []string) { fmt.Fprintf(aligned, "| %s\t|\n", strings.Join(cells, "\t| ")) }
	head := slices.Concat([]string{""}, t.titles(), []string{"Ratio", "Target"})
	if !slices.ContainsFunc(t.rows, func(r *result) bool { return r.Target != target{} }) {
		head = head[:len(head)-1]
	}
	line(head)
	line(slices.Repeat([]string{"---"}, len(head)))
	for _, r := range t.rows {
		cells := []string{r.Name}
		for _, product := range t.products {
			cells = append(cells, r.of(product).spread())
		}
		line(append(cells, r.ratio(), r.goal())[:len(head)])
	}
	_ = aligned.Flush() // It fails only if out does.
}

// titles names the products as prose does: valkey-9 is Valkey 9.
func (t *table) titles() (titles []string) {
	for _, product := range t.products {
		titles = append(titles, strings.ToUpper(string(product[:1]))+strings.ReplaceAll(string(product[1:]), "-", " "))
	}
	return titles
}

func (s *series) spread() string {
	switch {
	case s == nil:
		return ""
	case len(s.Samples) == 1:
		return chart.Figure(s.Median)
	}
	return fmt.Sprintf("%s (%s–%s)", chart.Figure(s.Median), chart.Figure(slices.Min(s.Samples)), chart.Figure(slices.Max(s.Samples)))
}

func (r *result) ratio() string {
	if s := r.of(r.Subject); s != nil && s.Ratio != nil {
		return chart.Figure(*s.Ratio)
	}
	return ""
}

func (r *result) goal() string {
	sign := "≥"
	if r.LowerIsBetter {
		sign = "≤"
	}
	switch {
	case r.Target.Value != 0:
		return fmt.Sprintf("%s %g %s %s", sign, r.Target.Value, r.Unit, r.Verdict)
	case r.Target.Ratio != 0:
		return fmt.Sprintf("%s %g %s", sign, r.Target.Ratio, r.Verdict)
	}
	return ""
}

func writeVerdicts(out io.Writer, results []*result) {
	count := make(map[verdict]int)
	var missed strings.Builder
	for _, r := range results {
		if count[r.Verdict]++; r.Verdict == misses {
			fmt.Fprintf(&missed, "- `%s`, %s: %s %s, ratio %s; %s\n", r.Scenario, r.Name, chart.Figure(r.of(r.Subject).Median), r.Unit, r.ratio(), r.goal())
		}
	}
	if judged := count[holds] + count[misses]; judged > 0 {
		fmt.Fprintf(out, "\nTargets that hold: %d of %d.\n\n%s", count[holds], judged, &missed)
	}
}

// draw saves the table as a chart in dir, unless it is all zeros.
func (t *table) draw(dir string) error {
	var longest []float64
	for _, r := range t.rows {
		length := 0.0
		for _, s := range r.Series {
			length = max(length, s.Median)
		}
		longest = append(longest, length)
	}
	if slices.Max(longest) == 0 {
		return nil
	}
	bars := chart.Bars{Title: t.scenario + ", " + t.unit, Axis: t.unit, Series: t.titles()}
	relative := slices.Max(longest) > widestRange*slices.Min(longest) && !slices.ContainsFunc(t.rows, func(r *result) bool { return r.ratio() == "" })
	if relative {
		bars.Axis = "ratio to " + t.titles()[slices.Index(t.products, t.rows[0].Baseline)]
	}
	if t.rows[0].LowerIsBetter {
		bars.Axis += " (lower is better)"
	}
	for _, r := range t.rows {
		group := chart.Group{Name: r.Name}
		for _, product := range t.products {
			group.Bars = append(group.Bars, r.bar(product, relative))
		}
		bars.Groups = append(bars.Groups, group)
	}
	words := strings.FieldsFunc(strings.ToLower(bars.Title), func(c rune) bool { return !unicode.IsLetter(c) && !unicode.IsDigit(c) })
	return bars.Save(filepath.Join(dir, strings.Join(words, "-")+".svg"))
}

func (r *result) bar(product testbed.Product, relative bool) chart.Bar {
	s := r.of(product)
	if s == nil {
		return chart.Bar{}
	}
	values := s.Samples
	if relative {
		if values = s.ratiosTo(r.of(r.Baseline)); values == nil {
			return chart.Bar{}
		}
	}
	return chart.Bar{Value: median(values), Low: slices.Min(values), High: slices.Max(values)}
}
