package node

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/user"
	"strconv"
	"syscall"

	"github.com/kithdb/kith/engine/node/internal/settings"
)

// listenUnix opens the unixsocket. Closing the listener removes the file.
func listenUnix(v *settings.Values) (net.Listener, error) {
	path := v.Path(v.UnixSocket)
	if longest := len(syscall.RawSockaddrUnix{}.Path) - 1; len(path) > longest {
		return nil, fmt.Errorf("the path is longer than %d bytes", longest)
	}
	if err := removeStaleSocket(path); err != nil {
		return nil, err
	}
	config := net.ListenConfig{Control: func(_, _ string, socket syscall.RawConn) error {
		return socket.Control(func(fd uintptr) {
			if v.UnixSocketPerm != 0 {
				// Linux creates the file with this mode, so nobody slips in before the real one is set.
				_ = syscall.Fchmod(int(fd), 0o600)
			}
		})
	}}
	listener, err := config.Listen(context.Background(), "unix", path)
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return nil, errno
	} else if err != nil {
		return nil, err
	}
	if v.UnixSocketGroup != "" {
		err = giveToGroup(path, v.UnixSocketGroup)
	}
	if err == nil && v.UnixSocketPerm != 0 {
		err = os.Chmod(path, v.UnixSocketPerm)
	}
	if err != nil {
		_ = listener.Close()
		return nil, err
	}
	return listener, nil
}

// removeStaleSocket removes only a socket that nobody listens on. Anything else there is somebody's.
func removeStaleSocket(path string) error {
	switch info, err := os.Lstat(path); {
	case err != nil:
		return nil // If it is more than absent, listening will say so.
	case info.Mode().Type() != fs.ModeSocket:
		return errors.New("a file that is not a socket has that name")
	}
	conn, err := new(net.Dialer).DialContext(context.Background(), "unix", path)
	if err == nil {
		_ = conn.Close()
		return errors.New("another server is listening on it")
	}
	if !errors.Is(err, syscall.ECONNREFUSED) {
		return err
	}
	return os.Remove(path)
}

func giveToGroup(path, name string) error {
	group, err := user.LookupGroup(name)
	if err != nil {
		return fmt.Errorf("unixsocketgroup: %w", err)
	}
	id, err := strconv.Atoi(group.Gid)
	if err != nil {
		return fmt.Errorf("unixsocketgroup: %w", err)
	}
	return os.Chown(path, -1, id)
}
