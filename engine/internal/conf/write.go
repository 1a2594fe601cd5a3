package conf

import (
	"os"
	"path/filepath"
	"syscall"

	"github.com/kithdb/kith/engine/internal/durable"
)

// Write replaces a file's text, all at once. The file may hold passwords, so it keeps its mode and,
// if we may set it, its owner; a new one is private. A symbolic link stays a link.
func Write(path, text string) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	return durable.ReplacePrivately(path, func(f *os.File) error {
		if old, err := os.Stat(path); err == nil {
			if owner, known := old.Sys().(*syscall.Stat_t); known && f.Chown(int(owner.Uid), int(owner.Gid)) != nil {
				_ = f.Chown(-1, int(owner.Gid)) // Only root may give a file away.
			}
			if err := f.Chmod(old.Mode().Perm()); err != nil {
				return err
			}
		}
		_, err := f.WriteString(text)
		return err
	})
}
