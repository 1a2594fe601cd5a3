package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/kithdb/kith/internal/testbed"
)

const (
	// warmUp lets memory settle under the writes, and shows their latency without a save.
	warmUp         = time.Second
	memoryInterval = 20 * time.Millisecond
)

// runOverwrite saves a store of strings while clients overwrite them at random.
func runOverwrite(ctx context.Context, product testbed.Product, scale float64) (_ []sample, err error) {
	keys := int(savedKeys * scale)
	server, _, err := loadDataset(ctx, product, keys)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, server.Close()) }()
	samples, err := saveUnderWrites(ctx, server, "strings", keys, scale, setString)
	return samples, errors.Join(err, checkKeys(server, keys))
}

// saveUnderWrites saves twice, because watching the memory would disturb the latency. Nothing is
// pinned: a save may use whatever core is free.
func saveUnderWrites(ctx context.Context, server *testbed.Server, what string, elements int, scale float64, next write) ([]sample, error) {
	usual, err := underWrites(ctx, server, elements, next, func() error {
		time.Sleep(time.Duration(float64(warmUp) * min(scale, 1)))
		return nil
	})
	if err != nil {
		return nil, err
	}
	var growth float64
	if _, err := underWrites(ctx, server, elements, next, func() (err error) {
		growth, err = memoryGrowth(server.PID(), func() error { return backgroundSave(ctx, server) })
		return err
	}); err != nil {
		return nil, err
	}
	worst, err := underWrites(ctx, server, elements, next, func() error { return backgroundSave(ctx, server) })
	return []sample{
		cost(what+": peak memory in a save", "% of before", 100*growth),
		milliseconds(what+": worst latency in a save", worst),
		milliseconds(what+": worst latency without one", usual),
	}, err
}

// memoryGrowth returns the peak of a process's memory during f, over what it was before.
func memoryGrowth(pid int, f func() error) (float64, error) {
	before := familyMemory(pid)
	if before == 0 {
		return 0, fmt.Errorf("cannot read the memory of process %d; that needs Linux's /proc", pid)
	}
	done := make(chan error, 1)
	go func() { done <- f() }()
	for peak := before; ; {
		select {
		case err := <-done:
			return float64(max(peak, familyMemory(pid))) / float64(before), err
		case <-time.After(memoryInterval):
			peak = max(peak, familyMemory(pid))
		}
	}
}

// familyMemory returns the resident anonymous memory of a process, and what its children do not
// share with it, in kilobytes. A child that has just exited counts as nothing.
func familyMemory(pid int) int {
	process := filepath.Join("/proc", strconv.Itoa(pid))
	total := kilobytes(filepath.Join(process, "status"), "RssAnon:")
	children, _ := os.ReadFile(filepath.Join(process, "task", strconv.Itoa(pid), "children"))
	for child := range strings.FieldsSeq(string(children)) {
		total += kilobytes(filepath.Join("/proc", child, "smaps_rollup"), "Private_Dirty:")
	}
	return total
}

func kilobytes(path, label string) (n int) {
	text, _ := os.ReadFile(path)
	if _, rest, found := strings.Cut(string(text), label); found {
		n, _ = strconv.Atoi(strings.Fields(rest)[0])
	}
	return n
}
