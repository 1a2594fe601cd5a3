package membership

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/kithdb/kith/engine/internal/durable"
)

// maxNodesConfBytes is several times what the largest cluster needs. A larger file is refused.
const maxNodesConfBytes = 64 << 20

var errLocked = errors.New("another process is using it")

// A lockedFile is a file that is replaced atomically, and that no other process can open in the
// same way meanwhile. Redis and Valkey take the same lock.
type lockedFile struct {
	path string
	held *os.File
}

// openLocked locks the file at path, creating it if need be, and reads it.
func openLocked(path string) (*lockedFile, []byte, error) {
	f := &lockedFile{path: path}
	content, err := f.open()
	if err == nil {
		return f, content, nil
	}
	f.close()
	remedy := "check dir and cluster-config-file"
	if errors.Is(err, errLocked) {
		remedy = "give each node its own dir or cluster-config-file"
	}
	return nil, nil, fmt.Errorf("cannot open %s: %w; %s", path, err, remedy)
}

func (f *lockedFile) open() (content []byte, err error) {
	if f.held, err = lock(f.path); err != nil {
		return nil, err
	}
	// If the path names another file by now, its owner replaced it just before we took the lock.
	held, heldErr := f.held.Stat()
	named, namedErr := os.Stat(f.path)
	switch err := errors.Join(heldErr, namedErr); {
	case err != nil:
		return nil, err
	case !os.SameFile(held, named):
		return nil, errLocked
	case !held.Mode().IsRegular() || held.Size() > maxNodesConfBytes:
		return nil, fmt.Errorf("it is not a regular file of at most %d MiB", maxNodesConfBytes>>20)
	}
	return io.ReadAll(f.held)
}

func lock(path string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o644)
	if err != nil {
		return nil, err
	}
	if err := unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB); err != nil {
		_ = file.Close()
		if errors.Is(err, unix.EWOULDBLOCK) {
			return nil, errLocked
		}
		return nil, os.NewSyscallError("flock", err)
	}
	return file, nil
}

// replace gives the file new content. After a crash it has either the old or the new.
func (f *lockedFile) replace(content []byte) error {
	// A lock belongs to a file, not to its name, so the new file is locked before it takes over.
	next, err := lock(f.path + ".tmp")
	if err != nil {
		return err
	}
	if err = fill(next, content); err == nil {
		err = os.Rename(next.Name(), f.path)
	}
	if err != nil {
		_ = os.Remove(next.Name())
		_ = next.Close()
		return err
	}
	f.close()
	f.held = next
	return durable.SyncDir(filepath.Dir(f.path))
}

func fill(file *os.File, content []byte) error {
	if _, err := file.Write(content); err != nil {
		return err
	}
	if err := file.Truncate(int64(len(content))); err != nil { // A crash may have left a longer one.
		return err
	}
	return file.Sync()
}

func (f *lockedFile) close() {
	if f.held != nil {
		_ = f.held.Close()
	}
}
