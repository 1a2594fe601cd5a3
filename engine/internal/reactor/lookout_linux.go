package reactor

import (
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// A lookout is an epoll between Go's and gnet's, which passes on one event each time that it is asked.
// If Go watched gnet's itself, every event would wake a thread, even while the loop is running.
type lookout struct {
	file    *os.File
	raw     syscall.RawConn
	watched int
	events  [1]unix.EpollEvent
}

// newLookout returns nil if gnet's epoll cannot be watched.
func newLookout(p *poller) *lookout {
	watched, ok := p.descriptor()
	if !ok {
		return nil
	}
	fd, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil
	}
	o := &lookout{watched: watched}
	// Go watches only files that do not block.
	if unix.SetNonblock(fd, true) != nil || unix.EpollCtl(fd, unix.EPOLL_CTL_ADD, o.watched, &unix.EpollEvent{}) != nil {
		_ = unix.Close(fd)
		return nil
	}
	o.file = os.NewFile(uintptr(fd), "lookout")
	o.raw, _ = o.file.SyscallConn() // The file is open.
	return o
}

// await returns when gnet has something to report, at the file's deadline, or at once if anything fails.
func (o *lookout) await() {
	armed := false
	_ = o.raw.Read(func(fd uintptr) (done bool) {
		if !armed {
			armed, o.events[0] = true, unix.EpollEvent{Events: unix.EPOLLIN | unix.EPOLLONESHOT}
			if unix.EpollCtl(int(fd), unix.EPOLL_CTL_MOD, o.watched, &o.events[0]) != nil {
				return true
			}
		}
		n, err := unix.EpollWait(int(fd), o.events[:], 0)
		return n > 0 || err != nil
	})
}
