package main

import (
	"context"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/kithdb/kith/tools/testbed"
)

func TestServersTakeTurnsAndAreComparedByMedian(t *testing.T) {
	values := map[testbed.Product][]float64{testbed.Kith: {30, 10, 900, 20}, baseline: {100, 100, 50, 200}}
	var order []testbed.Product
	replay := func(_ context.Context, product testbed.Product, _ float64) ([]sample, error) {
		order = append(order, product)
		value := values[product][0]
		values[product] = values[product][1:]
		return []sample{{measure{"delay", "ms", true}, value}, {measure{"rate", "Hz", false}, value}}, nil
	}
	p := plan{scenarios: []scenario{{name: "replay", run: replay}}, products: []testbed.Product{testbed.Kith, baseline}, rounds: 4}
	results, err := p.measure(t.Context(), io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	if want := slices.Repeat([]testbed.Product{testbed.Kith, baseline, baseline, testbed.Kith}, 2); !slices.Equal(order, want) {
		t.Errorf("the order was %v", order)
	}

	var out strings.Builder
	if err := (&report{Scale: 1, Results: results}).print(&out); err != nil {
		t.Fatal(err)
	}
	const want = `Measure   Unit   Server     Median   Lowest to highest   Times as good as valkey-9
delay     ms     kith       25.0     10.0 to 900         4.00
delay     ms     valkey-9   100      50.0 to 200         1.00
rate      Hz     kith       25.0     10.0 to 900         0.25
rate      Hz     valkey-9   100      50.0 to 200         1.00
`
	if !strings.HasSuffix(out.String(), want) {
		t.Errorf("got\n%s", &out)
	}
}

func TestScenariosRunOnKith(t *testing.T) {
	testbed.Need(t, testbed.Kith, testbed.Redis8)
	for _, s := range scenarios {
		t.Run(s.name, func(t *testing.T) {
			if _, _, err := twoCores(); err != nil && (s.name == "throughput" || s.name == "tls" || s.name == "append-only") {
				t.Skip(err)
			}
			samples, err := s.run(t.Context(), testbed.Kith, 0.002)
			if err != nil || len(samples) == 0 {
				t.Fatalf("got %v, %v", samples, err)
			}
			for _, taken := range samples {
				if taken.value <= 0 {
					t.Errorf("%s is %v", taken.Name, taken.value)
				}
			}
		})
	}
}
