package reactor

import (
	"sync/atomic"
	"time"
)

// calmAfter is how long the other loops must have been quiet before one parks again.
const calmAfter = time.Second

// A berth lets a loop that is seldom needed wait in Go's own poller.
//
// gnet waits in a system call, which keeps its processor for another 10 ms, and all that time the
// runtime's monitor wakes every 20 µs to look at it. That costs several times as much as a heartbeat.
// But Go polls late while its processors are busy, so a loop parks only while the others are not.
type berth struct {
	lookout *lookout // Nil if the loop never parks.
	visit   Chore    // Parking follows the chores of a round, so each round needs one.
	parked  atomic.Bool
}

// AllowParking makes the loop cheaper to wake now and then, and dearer to wake all the time. It is
// for the loop only, and does nothing where gnet's poller cannot be watched.
func (l *Loop) AllowParking() {
	b := &l.berth
	if b.lookout = newLookout(&l.poller); b.lookout != nil {
		b.visit.Do, l.poller.afterEvent = func() {}, l.parkAfterRound
		l.reactor.parker.Store(l)
	}
}

func (l *Loop) parkAfterRound() {
	if l.reactor.isCalm() {
		l.AfterRound(&l.berth.visit)
	}
}

// park returns when gnet has something to report.
func (l *Loop) park() {
	b := &l.berth
	if b.lookout == nil {
		return
	}
	_ = b.lookout.file.SetReadDeadline(time.Time{})
	b.parked.Store(true)
	if l.reactor.isCalm() {
		b.lookout.await()
	}
	b.parked.Store(false)
}

// unpark must follow whatever forbids parking. Any goroutine may call it.
func (l *Loop) unpark() {
	if b := &l.berth; b.parked.Load() {
		_ = b.lookout.file.SetReadDeadline(time.Unix(1, 0))
	}
}

func (b *berth) close() {
	if b.lookout != nil {
		_ = b.lookout.file.Close() // Parking then fails at once.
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
