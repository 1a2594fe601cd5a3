// Bench measures Kith beside Valkey 9 on this machine. It starts the servers itself, lets them take
// turns over several rounds so that drift in the machine hits both alike, and reports medians,
// spread and ratios. Run it with make bench; a new scenario is one more entry in scenarios.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"github.com/kithdb/kith/tools/testbed"
)

// baseline is the product that every ratio refers to.
const baseline = testbed.Valkey9

// A scenario is one experiment. Each call of run starts from fresh servers.
type scenario struct {
	name, about string
	run         func(ctx context.Context, product testbed.Product, scale float64) ([]sample, error)
}

var scenarios = []scenario{
	{"mesh", "first MEET to full mesh, for a chain of 10 nodes", runMesh},
	{"failover", "a primary's loss to its replica's first write: killed, frozen and told to stop", runFailover},
	{"failover-15s", "the same when it is killed at the default node timeout", runDefaultFailover},
	{"throughput", "SET and GET per second of server CPU, under redis-benchmark", runThroughput},
	{"tls", "the same over TLS", runTLS},
	{"append-only", "the same for SET with an append-only file", runAppendOnly},
	{"snapshot", "the time to load, save and fully sync 5 million keys", runSnapshot},
	{"overwrite", "peak memory and worst latency while 5 million keys are saved and overwritten", runOverwrite},
	{"collections", "the same for one collection of a million elements, of each type", runCollections},
}

// guests are the products that some scenarios run as well as the plan's.
var guests = map[string][]testbed.Product{"failover": {testbed.Redis8}, "failover-15s": {testbed.Redis8}}

func (p plan) productsOf(s scenario) []testbed.Product {
	return slices.Concat(p.products, guests[s.name])
}

// A plan is what the command line asks for.
type plan struct {
	scenarios []scenario
	products  []testbed.Product
	rounds    int
	scale     float64
	jsonFile  string
}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	p, err := parsePlan(args)
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()

	r := report{Started: time.Now().UTC().Truncate(time.Second), Hardware: hardware(), Scale: p.scale}
	var products []testbed.Product
	for _, s := range p.scenarios {
		products = append(products, p.productsOf(s)...)
	}
	slices.Sort(products)
	if r.Versions, err = versions(ctx, slices.Compact(products)); err != nil {
		return err
	}
	if r.Results, err = p.measure(ctx, os.Stderr); err != nil {
		return err
	}
	if err := r.print(os.Stdout); err != nil {
		return err
	}
	if err := r.save(p.jsonFile); err != nil {
		return err
	}
	fmt.Println("\nEvery sample is in", p.jsonFile)
	return nil
}

func parsePlan(args []string) (plan, error) {
	p := plan{products: []testbed.Product{testbed.Kith, baseline}}
	flags := flag.NewFlagSet("bench", flag.ExitOnError)
	flags.IntVar(&p.rounds, "rounds", 5, "how often each server runs each scenario")
	flags.Float64Var(&p.scale, "scale", 1, "multiplies the number of keys and requests; below 1 is only for trying the harness")
	flags.StringVar(&p.jsonFile, "json", ".cache/bench.json", "where to write the results")
	flags.Usage = func() {
		fmt.Fprint(flags.Output(), "Usage: make bench ARGS=\"[flags] [scenario...]\"\n\nScenarios, all by default:\n")
		for _, s := range scenarios {
			fmt.Fprintf(flags.Output(), "  %-14s%s\n", s.name, s.about)
		}
		fmt.Fprint(flags.Output(), "\nFlags:\n")
		flags.PrintDefaults()
	}
	if err := flags.Parse(args); err != nil {
		return p, err
	}
	if p.rounds < 1 || !(p.scale >= 0.001 && p.scale <= 100) {
		return p, errors.New("-rounds must be at least 1, and -scale between 0.001 and 100")
	}

	for _, name := range flags.Args() {
		i := slices.IndexFunc(scenarios, func(s scenario) bool { return s.name == name })
		if i < 0 {
			return p, fmt.Errorf("no scenario is called %q; -help lists them, and flags go before them", name)
		}
		p.scenarios = append(p.scenarios, scenarios[i])
	}
	if len(p.scenarios) == 0 {
		p.scenarios = scenarios
	}
	return p, nil
}

// measure runs the plan, and shows each sample as it is taken.
func (p plan) measure(ctx context.Context, progress io.Writer) ([]*result, error) {
	var all results
	for _, s := range p.scenarios {
		products := p.productsOf(s)
		for round := range p.rounds {
			for turn := range products {
				// Whoever went first in one round goes last in the next.
				product := products[(round+turn)%len(products)]
				fmt.Fprintf(progress, "%s, round %d of %d: %s\n", s.name, round+1, p.rounds, product)
				samples, err := s.run(ctx, product, p.scale)
				if ctx.Err() != nil {
					return nil, errors.New("interrupted")
				}
				if err != nil {
					return nil, fmt.Errorf("%s: %w", s.name, err)
				}
				for _, taken := range samples {
					fmt.Fprintf(progress, "    %s: %s %s\n", taken.Name, figure(taken.value), taken.Unit)
					all.add(s.name, product, taken)
				}
			}
		}
	}
	all.summarize()
	return all, nil
}
