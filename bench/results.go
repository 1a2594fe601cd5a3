package main

import (
	"slices"

	"github.com/kithdb/kith/tools/testbed"
)

// A measure is a quantity that a scenario reports.
type measure struct {
	Name          string `json:"name"`
	Unit          string `json:"unit"`
	LowerIsBetter bool   `json:"lower_is_better"`
}

// A sample is a measure's value for one product in one round.
type sample struct {
	measure
	value float64
}

// A result gathers one product's samples of one measure.
type result struct {
	Scenario string          `json:"scenario"`
	Measure  measure         `json:"measure"`
	Product  testbed.Product `json:"product"`
	Samples  []float64       `json:"samples"`
	Median   float64         `json:"median"`
	// Ratio compares the median with the baseline's, so that above 1 is always better.
	Ratio float64 `json:"ratio"`
}

// results keeps the products of one measure next to each other.
type results []*result

func (rs results) find(scenario string, m measure, product testbed.Product) *result {
	for _, r := range rs {
		if r.Scenario == scenario && r.Measure == m && r.Product == product {
			return r
		}
	}
	return nil
}

func (rs *results) add(scenario string, product testbed.Product, s sample) {
	r := rs.find(scenario, s.measure, product)
	if r == nil {
		r = &result{Scenario: scenario, Measure: s.measure, Product: product}
		at := len(*rs)
		for i, other := range *rs {
			if other.Scenario == scenario && other.Measure == s.measure {
				at = i + 1
			}
		}
		*rs = slices.Insert(*rs, at, r)
	}
	r.Samples = append(r.Samples, s.value)
}

func (rs results) summarize() {
	for _, r := range rs {
		r.Median = median(r.Samples)
	}
	for _, r := range rs {
		r.Ratio = r.Median / rs.find(r.Scenario, r.Measure, baseline).Median
		if r.Measure.LowerIsBetter {
			r.Ratio = 1 / r.Ratio
		}
	}
}

func median(samples []float64) float64 {
	sorted := slices.Sorted(slices.Values(samples))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}
