package main

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// Keys live outside Go's heap, and the large collections inside it have few pointers, so a cycle of
// the collector is cheap, while its default of 100% would let them take twice their size. But every
// cycle also scans the server's own tables, and a small heap would pay that for each megabyte.
const (
	leastGCPercent, mostGCPercent = 16, 128
	leastGarbageBytes             = 8 << 20
)

// paceCollector sets the garbage allowed for the heap's present size, and again after every cycle.
func paceCollector(percent int) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	if wanted := gcPercent(live[0].Value.Uint64()); wanted != percent {
		percent = wanted
		debug.SetGCPercent(percent)
	}
	runtime.AddCleanup(new(*byte), paceCollector, percent)
}

// gcPercent moves in steps, because each change stops the world.
func gcPercent(liveBytes uint64) int {
	percent := leastGCPercent
	for percent < mostGCPercent && liveBytes*uint64(percent)/100 < leastGarbageBytes {
		percent *= 2
	}
	return percent
}
