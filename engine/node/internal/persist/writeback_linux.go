package persist

import (
	"io"
	"os"

	"golang.org/x/sys/unix"
)

const (
	writebackBytes = 1 << 20
	// cachedBytes is how much of the file's end stays in the page cache.
	cachedBytes = 32 << 20
)

// A writeback sends a new file to the disk as it grows, and drops it from the page cache. Left to
// the final fsync and to the rename that next replaces the file, each is a burst of work in the
// kernel that holds clients up.
type writeback struct {
	file          *os.File
	written, sent int64
}

func withWriteback(dst io.Writer) io.Writer {
	if file, ok := dst.(*os.File); ok {
		return &writeback{file: file}
	}
	return dst
}

func (w *writeback) Write(p []byte) (int, error) {
	n, err := w.file.Write(p)
	for w.written += int64(n); w.written-w.sent >= writebackBytes; w.sent += writebackBytes {
		// Both are only advice. The fsync reports whatever goes wrong.
		fd := int(w.file.Fd())
		_ = unix.SyncFileRange(fd, w.sent, writebackBytes, unix.SYNC_FILE_RANGE_WRITE)
		if w.sent >= cachedBytes {
			_ = unix.Fadvise(fd, w.sent-cachedBytes, writebackBytes, unix.FADV_DONTNEED)
		}
	}
	return n, err
}
