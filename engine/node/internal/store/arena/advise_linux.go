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

// populate makes memory resident without changing it. Kernels before 5.14 refuse, and fault it in on use.
func populate(memory []byte) { _ = unix.Madvise(memory, unix.MADV_POPULATE_WRITE) }
