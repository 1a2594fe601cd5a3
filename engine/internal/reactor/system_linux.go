package reactor

import "golang.org/x/sys/unix"

// pollHangUp is the event of a peer that has stopped sending.
const pollHangUp = unix.POLLRDHUP

func (p *poller) forget(fd int) error { return p.gnet.Delete(fd) }
