package reactor

import (
	"os"
	"reflect"
	"runtime"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// calmAfter is how long the other loops must have been quiet before one parks again.
const calmAfter = time.Second

// A berth lets a loop that is seldom needed wait in Go's own poller.
//
// gnet waits in a system call, which keeps its processor for another 10 ms, and all that time the
// runtime's monitor wakes every 20 µs to look at it. That costs several times as much as a heartbeat.
// But Go polls late while its processors are busy, so a loop parks only while the others are not.
type berth struct {
	file   *os.File // A duplicate of gnet's epoll descriptor. Nil if the loop never parks.
	poller syscall.RawConn
	visit  Chore // Parking follows the chores of a round, so each round needs one.
	parked atomic.Bool
}

// AllowParking makes the loop cheaper to wake now and then, and dearer to wake all the time. It is
// for the loop only, and does nothing where gnet's poller cannot be watched.
func (l *Loop) AllowParking() {
	b := &l.berth
	if b.file = l.poller.file(); b.file != nil {
		b.poller, _ = b.file.SyscallConn() // The file is open.
		b.visit.Do = func() {}
		l.reactor.parker.Store(l)
	}
}

// file has to read a private field, so it returns nil for a gnet that has other ones.
func (p *poller) file() *os.File {
	field := reflect.ValueOf(p.gnet).Elem().FieldByName("fd")
	if !field.CanInt() || runtime.GOOS != "linux" {
		return nil
	}
	fd, err := unix.FcntlInt(uintptr(field.Int()), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil
	}
	_ = unix.SetNonblock(fd, true) // It has Go watch the file. Without that, parking fails at once.
	return os.NewFile(uintptr(fd), "poller")
}

// parkAfterRound follows every event.
func (l *Loop) parkAfterRound() {
	if l.berth.file != nil && l.reactor.isCalm() {
		l.AfterRound(&l.berth.visit)
	}
}

// park returns when gnet has something to report.
func (l *Loop) park() {
	b := &l.berth
	if b.file == nil {
		return
	}
	_ = b.file.SetReadDeadline(time.Time{})
	b.parked.Store(true)
	if l.reactor.isCalm() {
		_ = b.poller.Read(isReadable) // If it fails, gnet does the waiting.
	}
	b.parked.Store(false)
}

func isReadable(fd uintptr) bool {
	ready, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, 0)
	return ready > 0 || err != nil
}

// unpark must follow whatever forbids parking. Any goroutine may call it.
func (l *Loop) unpark() {
	if b := &l.berth; b.parked.Load() {
		_ = b.file.SetReadDeadline(time.Unix(1, 0))
	}
}

func (b *berth) close() {
	if b.file != nil {
		_ = b.file.Close() // Parking then fails at once.
	}
}

// noteBusy says that a loop has had a steady stream of input.
func (l *Loop) noteBusy() {
	r := l.reactor
	if parker := r.parker.Load(); parker != nil && parker != l {
		r.calmAt.Store(int64(time.Since(r.started) + calmAfter))
		parker.unpark()
	}
}

func (r *Reactor) isCalm() bool { return int64(time.Since(r.started)) >= r.calmAt.Load() }
