package reactor

import (
	"runtime"
	"time"

	"github.com/kithdb/kith/engine/internal/courtesy"
)

const (
	// spellLength is just short of the 10 ms after which Go's runtime takes a goroutine for a hog. If it
	// preempts a loop during a system call, its monitor goes back to waking every 20 µs, which on a
	// virtual machine can cost a fifth of the core. So a busy loop yields after each spell.
	spellLength = 8 * time.Millisecond

	// napLength is what we ask for. With the kernel's slack, a nap lasts about twice that.
	napLength = 50 * time.Microsecond
	// A nap pays only if input arrives at least this often, so that it spares several wake-ups.
	sparsestInput = 60 * time.Microsecond
	// It is harmless only if no connection comes back sooner than this: one that did would be waiting
	// for nothing but us, and each nap would be a good part of its round trip.
	shortestRoundTrip = 500 * time.Microsecond
	// A round of more reads than this, or from a third of the connections, shows a loop that is behind.
	maxRoundBeforeNap = 16
)

// A pacer decides when a busy loop gives up its core.
//
// A loop that is a little faster than its clients falls asleep between their requests, and waking it
// costs both ends more than a command does. So when many connections bring a dense stream of input, a
// loop that has caught up takes a nap that input does not end, and then serves what has gathered.
type pacer struct {
	mayNap bool
	nap    Chore

	began   time.Time
	spell   spell
	crowd   int // How many connections the last spell saw, if it called for naps.
	round   int // Reads since the last chance of a nap.
	overdue bool
}

// A spell counts the reads between two yields.
type spell struct {
	number                uint32
	reads, conns, busiest int
}

// A share is one connection's part in a spell.
type share struct{ spell, reads uint32 }

// beforeRead lets the replies to a crowd wait in the outbox.
func (p *pacer) beforeRead(c *Conn) {
	if p.crowd > 0 {
		c.loop.outbox.reading = c
	}
}

// afterRead follows the handling of each read.
func (p *pacer) afterRead(c *Conn) {
	defer c.loop.settle(nil) // A write from the outbox may fail.
	now, outbox := time.Now(), &c.loop.outbox
	outbox.reading = nil
	outbox.sendIfDue(now)
	if !c.dialled { // An upstream answers for the whole crowd, so its pace is no sign of haste.
		p.spell.count(&c.share)
	}
	if p.crowd > 0 {
		p.round++
		c.loop.AfterRound(&p.nap)
	}
	if lasted := now.Sub(p.began); lasted > spellLength {
		if lasted < 2*spellLength {
			c.loop.noteBusy()
		}
		if p.crowd = 0; p.mayNap && p.spell.callsForNaps(lasted) {
			p.crowd = p.spell.conns
		}
		outbox.send()
		runtime.Gosched()
		p.began, p.spell = time.Now(), spell{number: p.spell.number + 1}
	} else if p.overdue {
		p.overdue = false
		outbox.send()
		runtime.Gosched()
	}
}

// yieldSoon lets a goroutine that the loop is about to wake run without waiting for the spell's end.
func (p *pacer) yieldSoon() { p.overdue = true }

func (p *pacer) napIfCaughtUp() {
	if p.round <= min(p.crowd/3, maxRoundBeforeNap) {
		courtesy.Nap(napLength)
	}
	p.round = 0
}

func (s *spell) count(of *share) {
	if of.spell != s.number || of.reads == 0 {
		*of = share{spell: s.number}
		s.conns++
	}
	of.reads++
	s.reads++
	s.busiest = max(s.busiest, int(of.reads))
}

func (s *spell) callsForNaps(lasted time.Duration) bool {
	return time.Duration(s.reads)*sparsestInput >= lasted && time.Duration(s.busiest)*shortestRoundTrip <= lasted
}
