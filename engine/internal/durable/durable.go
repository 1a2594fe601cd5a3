// Package durable replaces files so that, after a crash at any moment, a name holds either all of
// its old content or all of the new.
package durable

import (
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// Replace has fill write a temporary file beside path, syncs it, renames it to path and syncs the
// directory. If it fails before the rename, path is untouched and the temporary file is gone.
func Replace(path string, fill func(*os.File) error) error { return replace(path, 0o644, fill) }

// ReplacePrivately is Replace with a file that only its owner can open, unless fill changes that.
func ReplacePrivately(path string, fill func(*os.File) error) error {
	return replace(path, 0o600, fill)
}

func replace(path string, mode os.FileMode, fill func(*os.File) error) error {
	dir := filepath.Dir(path)
	temporary := filepath.Join(dir, temporaryPrefix+rand.Text()[:8]+filepath.Ext(path))
	file, err := os.OpenFile(temporary, os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_ = lock(file, unix.LOCK_EX) // Where there are no locks, RemoveAbandoned cannot take one either.
	if err = fill(file); err == nil {
		err = file.Sync()
	}
	if err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary) // The first error is the one that explains.
		file.Close()
		return err
	}
	return errors.Join(file.Close(), SyncDir(dir))
}

// SyncDir makes the names in a directory durable, as syncing a file does its content.
func SyncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
