package main

import (
	"fmt"
	"runtime"
	"runtime/metrics"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

func TestTheCollectorsPaceFollowsTheHeap(t *testing.T) {
	await := func(want uint64) {
		t.Helper()
		testbed.Eventually(t, func() error {
			runtime.GC()
			percent := []metrics.Sample{{Name: "/gc/gogc:percent"}}
			if metrics.Read(percent); percent[0].Value.Uint64() != want {
				return fmt.Errorf("the pace is %d%%, not %d%%", percent[0].Value.Uint64(), want)
			}
			return nil
		})
	}
	paceCollector(0)
	large := make([]byte, 64<<20)
	await(leastGCPercent)
	runtime.KeepAlive(large)
	await(mostGCPercent)
}
