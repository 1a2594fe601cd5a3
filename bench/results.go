package main

import (
	"cmp"
	"slices"
	"time"

	"github.com/kithdb/kith/internal/testbed"
)

// A measure is a quantity that a scenario reports. Those with the same unit share a table and a chart.
type measure struct {
	Name          string `json:"name"`
	Unit          string `json:"unit"`
	LowerIsBetter bool   `json:"lower_is_better"`
	Target        target `json:"target,omitzero"`
}

// A target is the worst that a measure may be: as a ratio to the baseline's, or in its own unit.
type target struct {
	Ratio float64 `json:"ratio,omitzero"`
	Value float64 `json:"value,omitzero"`
}

// parity is the target of doing no worse than the baseline.
var parity = target{Ratio: 1}

// A sample is a measure's value for one product in one round.
type sample struct {
	measure
	value float64
}

// rate returns a sample of which more is better, and cost one of which less is.
func rate(name, unit string, value float64) sample {
	return sample{measure{Name: name, Unit: unit}, value}
}

func cost(name, unit string, value float64) sample {
	return sample{measure{Name: name, Unit: unit, LowerIsBetter: true}, value}
}

func milliseconds(name string, d time.Duration) sample { return cost(name, "ms", d.Seconds()*1e3) }

func (s sample) aiming(at target) sample {
	s.Target = at
	return s
}

// A result is what a trial found for one measure.
type result struct {
	Scenario string `json:"scenario"`
	measure
	Subject  testbed.Product `json:"subject"`
	Baseline testbed.Product `json:"baseline,omitzero"`
	Series   []*series       `json:"series"`
	Verdict  verdict         `json:"verdict,omitzero"`
}

// A verdict is empty if there is no target, or if a product that it depends on did not run.
type verdict string

const (
	holds  verdict = "holds"
	misses verdict = "misses"
)

// A series is one product's samples, one from each round.
type series struct {
	Product testbed.Product `json:"product"`
	Samples []float64       `json:"samples"`
	Median  float64         `json:"median"`
	// Ratio is the median of each round's ratio to the baseline, since a round's turns are close in time.
	Ratio *float64 `json:"ratio,omitzero"`
}

func (r *result) of(product testbed.Product) *series {
	for _, s := range r.Series {
		if s.Product == product {
			return s
		}
	}
	return nil
}

// summarize takes a scenario's products, of which the first is judged against the second.
func (r *result) summarize(cast []testbed.Product) {
	if r.Subject = cast[0]; len(cast) > 1 {
		r.Baseline = cast[1]
	}
	slices.SortFunc(r.Series, func(a, b *series) int {
		return cmp.Compare(slices.Index(cast, a.Product), slices.Index(cast, b.Product))
	})
	for _, s := range r.Series {
		s.Median = median(s.Samples)
		if ratios := s.ratiosTo(r.of(r.Baseline)); ratios != nil {
			s.Ratio = new(median(ratios))
		}
	}
	switch s := r.of(r.Subject); {
	case s != nil && r.Target.Value != 0:
		r.judge(s.Median, r.Target.Value)
	case s != nil && r.Target.Ratio != 0 && s.Ratio != nil:
		r.judge(*s.Ratio, r.Target.Ratio)
	}
}

func (r *result) judge(figure, worst float64) {
	if r.Verdict = misses; figure == worst || figure < worst == r.LowerIsBetter {
		r.Verdict = holds
	}
}

// ratiosTo returns one for each round, or nil if they cannot be had.
func (s *series) ratiosTo(baseline *series) []float64 {
	if baseline == nil || len(baseline.Samples) != len(s.Samples) || slices.Contains(baseline.Samples, 0) {
		return nil
	}
	ratios := make([]float64, len(s.Samples))
	for round, value := range s.Samples {
		ratios[round] = value / baseline.Samples[round]
	}
	return ratios
}

func median(samples []float64) float64 {
	sorted := slices.Sorted(slices.Values(samples))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}
