package durable

import (
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// temporaryPrefix differs from those of Redis and Valkey, which do not lock their temporary files.
const temporaryPrefix = "temp-kith-"

// RemoveAbandoned deletes the temporary files that killed processes have left in dir, and returns
// their paths. Others may be using dir: a writer locks its file before the first byte, and until the
// rename. What cannot be deleted does no harm, so there is no error.
func RemoveAbandoned(dir string) (removed []string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if strings.HasPrefix(entry.Name(), temporaryPrefix) && entry.Type().IsRegular() && isAbandoned(path) && os.Remove(path) == nil {
			removed = append(removed, path)
		}
	}
	return removed
}

func isAbandoned(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil || info.Size() == 0 && time.Since(info.ModTime()) < time.Minute { // Its writer may be about to lock it.
		return false
	}
	return lock(file, unix.LOCK_SH) == nil
}

func lock(file *os.File, kind int) error { return unix.Flock(int(file.Fd()), kind|unix.LOCK_NB) }
