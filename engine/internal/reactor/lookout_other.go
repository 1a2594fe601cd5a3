//go:build !linux

package reactor

import "os"

// Only Linux has a lookout.
type lookout struct{ file *os.File }

func newLookout(*poller) *lookout { return nil }

func (*lookout) await() {}
