package main

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

// replay returns a scenario whose two products yield these values in turn, and the order of their turns.
func replay(ours, theirs []float64) (scenario, *[]testbed.Product) {
	values, order := map[testbed.Product][]float64{"ours": ours, "their-2": theirs}, new([]testbed.Product)
	turn := func(_ context.Context, product testbed.Product, _ float64) ([]sample, error) {
		value := values[product][0]
		*order, values[product] = append(*order, product), values[product][1:]
		return []sample{
			cost("delay", "ms", value).aiming(target{Ratio: 0.5}),
			cost("pause", "ms", value).aiming(target{Value: 10}),
			rate("rate", "Hz", value).aiming(parity),
		}, nil
	}
	return scenario{name: "replay", run: afresh(turn), products: []testbed.Product{"ours", "their-2"}, rounds: len(ours)}, order
}

func measured(t *testing.T, s scenario) (jsonFile string) {
	t.Helper()
	p := plan{scenarios: []scenario{s}, scale: 1, jsonFile: filepath.Join(t.TempDir(), "results.json")}
	if _, err := p.measure(t.Context(), io.Discard); err != nil {
		t.Fatal(err)
	}
	return p.jsonFile
}

func TestServersTakeTurnsAndAreComparedWithinEachRound(t *testing.T) {
	earlier, _ := replay([]float64{1}, []float64{1})
	s, order := replay([]float64{30, 10, 900}, []float64{100, 20, 9000})
	dir := t.TempDir()
	if err := run(t.Context(), []string{"-out", dir, "-redraw", measured(t, earlier), measured(t, s)}, io.Discard, io.Discard); err != nil {
		t.Fatal(err)
	}
	if want := []testbed.Product{"ours", "their-2", "their-2", "ours", "ours", "their-2"}; !slices.Equal(*order, want) {
		t.Errorf("the order was %v", *order)
	}

	want := strings.ReplaceAll(`
'replay', ms:

|       | Ours            | Their 2          | Ratio | Target         |
| ---   | ---             | ---              | ---   | ---            |
| delay | 30.0 (10.0–900) | 100 (20.0–9,000) | 0.30  | ≤ 0.5 holds    |
| pause | 30.0 (10.0–900) | 100 (20.0–9,000) | 0.30  | ≤ 10 ms misses |

'replay', Hz:

|      | Ours            | Their 2          | Ratio | Target     |
| ---  | ---             | ---              | ---   | ---        |
| rate | 30.0 (10.0–900) | 100 (20.0–9,000) | 0.30  | ≥ 1 misses |

Targets that hold: 1 of 3.

- 'replay', pause: 30.0 ms, ratio 0.30; ≤ 10 ms misses
- 'replay', rate: 30.0 Hz, ratio 0.30; ≥ 1 misses
`, "'", "`")
	if page, _ := os.ReadFile(filepath.Join(dir, "results.md")); !strings.HasSuffix(string(page), want) {
		t.Errorf("got\n%s", page)
	}
	if charts, _ := filepath.Glob(filepath.Join(dir, "replay-*.svg")); len(charts) != 2 {
		t.Errorf("the charts are %v", charts)
	}
}

func TestRatioIsNotOfTheMedians(t *testing.T) {
	r := result{Series: []*series{{Product: "a", Samples: []float64{2, 20, 3}}, {Product: "b", Samples: []float64{1, 10, 30}}}}
	if r.summarize([]testbed.Product{"a", "b"}); r.ratio() != "2.00" {
		t.Errorf("the ratio is %s", r.ratio())
	}
}

func TestAFailedScenarioCostsOnlyItsOwnResults(t *testing.T) {
	good, _ := replay([]float64{1}, []float64{2})
	bad := scenario{name: "bad", products: good.products, run: func(context.Context, *trial) error { return io.ErrClosedPipe }}
	p := plan{scenarios: []scenario{bad, good}, scale: 1, jsonFile: filepath.Join(t.TempDir(), "results.json")}
	if r, err := p.measure(t.Context(), io.Discard); !errors.Is(err, io.ErrClosedPipe) || len(r.Results) != 3 {
		t.Errorf("got %d results, %v", len(r.Results), err)
	}
}

func TestBadArgumentsAreNamed(t *testing.T) {
	for args, want := range map[string]string{
		"meshes":                                `no scenario is called "meshes"`,
		"-products kith,ceiling mesh":           `none of these scenarios runs "ceiling"`,
		"-scale 0":                              "-scale between",
		"-redraw":                               "needs the JSON files",
		"-redraw main.go":                       "main.go is not the results of a run",
		"-products ceiling -loads x throughput": "nothing to measure",
	} {
		args := append([]string{"-json", filepath.Join(t.TempDir(), "results.json")}, strings.Fields(args)...)
		if err := run(t.Context(), args, io.Discard, io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", args, err)
		}
	}
}

func TestGeneratorOutputIsRead(t *testing.T) {
	got, err := parseOutcome(`
99.805% <= 4.575 milliseconds (cumulative count 99808)
99.902% <= 4.679 milliseconds (cumulative count 99904)
99.951% <= 4.727 milliseconds (cumulative count 99952)
  throughput summary: 675675.69 requests per second
          avg       min       p50       p95       p99       max
        0.664     0.312     0.535     1.351     4.039     4.791`)
	if want := (outcome{675675.69, 4.039, 4.679}); got != want || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestScenariosRunOnKith(t *testing.T) {
	testbed.Need(t, testbed.Kith, testbed.Redis8)
	if _, _, err := twoCores(); err != nil {
		t.Skip(err)
	}
	for _, s := range scenarios {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			p := plan{rounds: 1, scale: 0.001, products: []string{string(s.cast()[0]), string(testbed.Ceiling)}}
			trial := p.trial(s, io.Discard)
			if err := s.run(t.Context(), trial); err != nil || len(trial.results) == 0 {
				t.Fatalf("got %d results, %v", len(trial.results), err)
			}
			for _, r := range trial.summary() {
				if r.Series[0].Median <= 0 {
					t.Errorf("%s is %v %s", r.Name, r.Series[0].Median, r.Unit)
				}
			}
		})
	}
}
