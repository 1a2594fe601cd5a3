package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/kithdb/kith/internal/testbed"
)

const defaultRounds = 3

// A plan is what the command line asks for.
type plan struct {
	scenarios        []scenario
	products         []string       // Nil means all that a scenario has.
	loads            *regexp.Regexp // Nil means all.
	rounds           int            // Zero means a scenario's own.
	scale            float64
	jsonFile, outDir string
	redraw           []string // Earlier results to publish, in place of measuring.
}

func parsePlan(args []string) (p plan, _ error) {
	flags := flag.NewFlagSet("bench", flag.ExitOnError)
	flags.IntVar(&p.rounds, "rounds", 0, "how often each server takes each load (default 3, or 1 where that is slow)")
	flags.Float64Var(&p.scale, "scale", 1, "multiplies the number of keys and requests; below 1 is only for trying the harness")
	flags.StringVar(&p.jsonFile, "json", ".cache/bench/results.json", "the `file` for every sample")
	flags.StringVar(&p.outDir, "out", ".cache/bench", "the `directory` for the tables and charts")
	flags.Func("loads", "run only the loads whose names match a `regexp`, such as 'GET.*64'", func(text string) (err error) {
		p.loads, err = regexp.Compile(text)
		return err
	})
	flags.Func("products", "run only the servers in a `list`, such as kith,valkey-9", func(text string) error {
		p.products = strings.Split(text, ",")
		return nil
	})
	redraw := flags.Bool("redraw", false, "make tables and charts of earlier results; for each measure the last file wins")
	flags.Usage = func() {
		fmt.Fprint(flags.Output(), "Usage: make bench ARGS=\"[flags] [scenario...]\"\n"+
			"       make bench ARGS=\"[-out directory] -redraw results.json...\"\n\nScenarios, all by default:\n")
		for _, s := range scenarios {
			fmt.Fprintf(flags.Output(), "  %-14s%s\n", s.name, s.about)
		}
		fmt.Fprint(flags.Output(), "\nFlags:\n")
		flags.PrintDefaults()
	}
	if err := flags.Parse(args); err != nil {
		return p, err
	}
	switch {
	case p.rounds < 0 || !(p.scale >= 0.001 && p.scale <= 100):
		return p, errors.New("-rounds must be at least 1, and -scale between 0.001 and 100")
	case *redraw && flags.NArg() == 0:
		return p, errors.New("-redraw needs the JSON files of earlier runs")
	case *redraw:
		p.redraw = flags.Args()
		return p, nil
	}
	return p, p.choose(flags.Args())
}

func (p *plan) choose(names []string) error {
	for _, name := range names {
		i := slices.IndexFunc(scenarios, func(s scenario) bool { return s.name == name })
		if i < 0 {
			return fmt.Errorf("no scenario is called %q; -help lists them, and flags go before them", name)
		}
		p.scenarios = append(p.scenarios, scenarios[i])
	}
	if len(p.scenarios) == 0 {
		p.scenarios = scenarios
	}
	for _, name := range p.products {
		if !slices.ContainsFunc(p.scenarios, func(s scenario) bool { return slices.Contains(s.cast(), testbed.Product(name)) }) {
			return fmt.Errorf("none of these scenarios runs %q; %s has %v", name, p.scenarios[0].name, p.scenarios[0].cast())
		}
	}
	return nil
}

func (s scenario) cast() []testbed.Product {
	if s.products == nil {
		return everyone
	}
	return s.products
}

func (p plan) trial(s scenario, progress io.Writer) *trial {
	t := &trial{scenario: s, rounds: cmp.Or(p.rounds, s.rounds, defaultRounds), scale: p.scale, loads: p.loads, progress: progress}
	for _, product := range s.cast() {
		if p.products == nil || slices.Contains(p.products, string(product)) {
			t.products = append(t.products, product)
		}
	}
	return t
}
