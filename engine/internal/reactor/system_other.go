//go:build !linux

package reactor

import (
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// pollHangUp is the event of a peer that has stopped sending.
const pollHangUp = unix.POLLHUP

// forget puts a copy of fd in its place. gnet leaves it to closing to take a descriptor out of a kqueue.
func (*poller) forget(fd int) error {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	twin, err := unix.Dup(fd)
	if err != nil {
		return os.NewSyscallError("dup", err)
	}
	defer unix.Close(twin)
	defer unix.CloseOnExec(fd)
	return os.NewSyscallError("dup2", unix.Dup2(twin, fd))
}

func deferAccepts(int) {}
