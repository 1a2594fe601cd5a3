package courtesy

import (
	"sync"
	"testing"
	"time"
)

func TestAMutexExcludesWhetherItsHolderIsQuickOrSlow(t *testing.T) {
	const workers, turns = 4, 1000
	var (
		mu      Mutex
		count   int
		running sync.WaitGroup
	)
	for range workers {
		running.Go(func() {
			for turn := range turns {
				mu.Lock()
				seen := count
				if turn%100 == 0 {
					Nap(time.Millisecond) // Longer than the others keep trying.
				}
				count = seen + 1
				mu.Unlock()
			}
		})
	}
	if running.Wait(); count != workers*turns {
		t.Errorf("counted %d, want %d", count, workers*turns)
	}
}
