//go:build !linux

package arena

import "golang.org/x/sys/unix"

func release(memory []byte) { _ = unix.Madvise(memory, unix.MADV_FREE) } // Only advice.

func adviseHugePages([]byte, bool) {}

func populate([]byte) {}
