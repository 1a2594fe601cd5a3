package main

import (
	"slices"

	"github.com/kithdb/kith/tools/differ/internal/judge"
	"github.com/kithdb/kith/tools/differ/internal/workload"
)

// maxShrinkTrials bounds the time spent on a failure that needs many elements to show.
const maxShrinkTrials = 1500

// shrink removes steps, commands and arguments for as long as the episode fails on the same topic.
func shrink(steps []workload.Step, m *judge.Mismatch, t referee) ([]workload.Step, *judge.Mismatch, error) {
	if m.Topic == hang {
		return steps, m, nil // Every attempt would take as long as our patience.
	}
	s := shrinker{referee: t, steps: steps, mismatch: m}
	for before := -1; s.successes > before; {
		before = s.successes
		removeRuns(s.steps, 0, s.try)
		for i := range s.steps {
			s.shrinkStep(i)
		}
	}
	return s.steps, s.mismatch, s.err
}

type shrinker struct {
	referee           referee
	steps             []workload.Step // the smallest failure so far
	mismatch          *judge.Mismatch
	trials, successes int
	err               error
}

// try adopts a candidate if it still fails.
func (s *shrinker) try(steps []workload.Step) bool {
	if s.err != nil || s.trials == maxShrinkTrials || !workload.Safe(steps) {
		return false
	}
	s.trials++
	var m *judge.Mismatch
	if m, _, s.err = s.referee.run(steps); m == nil || m.Topic != s.mismatch.Topic {
		return false
	}
	s.steps, s.mismatch = steps, m
	s.successes++
	return true
}

func (s *shrinker) shrinkStep(i int) {
	tryStep := func(step []workload.Command) bool { return len(step) > 0 && s.try(with(s.steps, i, step)) }
	if !slices.ContainsFunc(s.steps[i], workload.Command.Trusted) {
		removeRuns(s.steps[i], 0, tryStep)
	}
	for j, command := range s.steps[i] {
		tryArgs := func(args []string) bool {
			return tryStep(with(s.steps[i], j, workload.Command{Conn: command.Conn, Args: args}))
		}
		if command.Mutable() {
			removeRuns(command.Args, 1, tryArgs)
		} else if command.Name() == "config|set" {
			removeRuns(slices.Collect(slices.Chunk(command.Args, 2)), 1, func(settings [][]string) bool {
				return len(settings) > 1 && tryArgs(slices.Concat(settings...))
			})
		}
	}
}

// removeRuns offers items without ever shorter runs of them, sparing the first few, and goes on
// from each offer that is accepted. It works from the end, as nothing depends on what comes later.
func removeRuns[Item any](items []Item, spared int, accept func([]Item) bool) {
	length := 2 // Runs are powers of two, so that pairs of arguments go together.
	for 2*length <= len(items) {
		length *= 2
	}
	for ; length > 0; length /= 2 {
		for end := len(items); end-length >= spared; {
			if candidate := slices.Concat(items[:end-length], items[end:]); accept(candidate) {
				items = candidate
				end -= length
			} else {
				end -= max(1, length/2)
			}
		}
	}
}

// with returns a copy of items in which one is replaced.
func with[Items ~[]Item, Item any](items Items, i int, item Item) Items {
	items = slices.Clone(items)
	items[i] = item
	return items
}
