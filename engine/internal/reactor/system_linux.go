package reactor

import "golang.org/x/sys/unix"

// pollHangUp is the event of a peer that has stopped sending.
const pollHangUp = unix.POLLRDHUP

func (p *poller) forget(fd int, _ readiness) error { return p.gnet.Delete(fd) }

// deferAccepts spares a listener one wake-up for each caller, by announcing it with its first bytes. One
// that sends none is announced after a second.
func deferAccepts(listener int) {
	_ = unix.SetsockoptInt(listener, unix.IPPROTO_TCP, unix.TCP_DEFER_ACCEPT, 1)
}
