package testbed

import (
	"fmt"
	"os"
	"testing"

	"go.uber.org/goleak"
)

// LeavesNothing runs use as a subtest, and fails if a goroutine or a descriptor outlives that. The
// caller must not be a parallel test.
func LeavesNothing(t *testing.T, use func(*testing.T)) {
	t.Helper()
	descriptors := func() int {
		entries, err := os.ReadDir("/dev/fd")
		if err != nil {
			t.Fatal(err)
		}
		return len(entries)
	}
	t.Run("to start Go's own poller", use)

	earlier := goleak.IgnoreCurrent()
	before := descriptors()
	t.Run("again", use)
	Eventually(t, func() error {
		if after := descriptors(); after > before {
			return fmt.Errorf("%d descriptors are open, and %d were", after, before)
		}
		return goleak.Find(earlier)
	})
}
