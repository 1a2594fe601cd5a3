package arena

import "golang.org/x/sys/unix"

// Advice that the kernel refuses costs only speed or memory, so errors are dropped.

func release(memory []byte) { _ = unix.Madvise(memory, unix.MADV_DONTNEED) }

func adviseHugePages(memory []byte, wanted bool) {
	advice := unix.MADV_NOHUGEPAGE
	if wanted {
		advice = unix.MADV_HUGEPAGE
	}
	_ = unix.Madvise(memory, advice)
}
