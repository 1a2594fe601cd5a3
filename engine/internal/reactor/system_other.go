//go:build !linux

package reactor

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// pollHangUp is the event of a peer that has stopped sending.
const pollHangUp = unix.POLLHUP

// forget goes to the kqueue itself, since gnet leaves it to closing to take a descriptor out of one.
func (p *poller) forget(fd int, had readiness) error {
	kqueue, ok := p.descriptor()
	if !ok {
		return errors.ErrUnsupported
	}
	var changes [2]unix.Kevent_t
	unix.SetKevent(&changes[0], fd, unix.EVFILT_READ, unix.EV_DELETE)
	unix.SetKevent(&changes[1], fd, unix.EVFILT_WRITE, unix.EV_DELETE)
	present := changes[:]
	switch had {
	case readable:
		present = changes[:1]
	case writable:
		present = changes[1:]
	}
	_, err := unix.Kevent(kqueue, present, nil, nil)
	return os.NewSyscallError("kevent", err)
}

func deferAccepts(int) {}
