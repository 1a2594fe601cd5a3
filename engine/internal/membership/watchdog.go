package membership

import (
	"time"

	"github.com/kithdb/kith/engine/internal/reactor"
	"github.com/kithdb/kith/internal/cluster"
)

// probesPerLimit is how often, within [Settings.StuckLimit], the loops are looked at. They
// are also looked at in each node timeout, so that replicas soon learn why they are not being fed.
const probesPerLimit = 8

// A watchdog finds loops that no longer get to their mailboxes. An idle loop answers its probe at
// once, and a working one between two reads, so requests pay nothing for it. It belongs to the bus loop.
type watchdog struct {
	member   *Member
	timer    *reactor.Timer
	interval time.Duration // Zero while there is no limit.
	probes   []probe
}

type probe struct {
	loop       *reactor.Loop
	unanswered bool
	// waited adds up the watchdog's intervals, and not the clock, which also runs while the whole
	// process is frozen.
	waited time.Duration
}

func newWatchdog(m *Member, busLoop *reactor.Loop, loops []*reactor.Loop) *watchdog {
	w := &watchdog{member: m}
	w.timer = busLoop.NewTimer(w.look)
	for _, l := range loops {
		if l != busLoop {
			w.probes = append(w.probes, probe{loop: l})
		}
	}
	return w
}

// amend adds to p what the probes have found, and takes up new settings.
func (w *watchdog) amend(p *cluster.Progress) {
	settings := w.member.settings.Load()
	limit := settings.StuckLimit
	if interval := min((limit+probesPerLimit-1)/probesPerLimit, settings.NodeTimeout); interval != w.interval {
		w.interval = interval
		w.schedule()
	}
	for i := range w.probes {
		if waited := w.probes[i].waited; limit > 0 && waited > 0 {
			p.HeldUp, p.Stuck = true, p.Stuck || waited >= limit
		}
	}
}

func (w *watchdog) schedule() {
	if w.interval > 0 {
		w.timer.Reset(w.interval)
	} else {
		w.timer.Stop()
	}
}

func (w *watchdog) look() {
	m := w.member
	loading := m.reportedProgress().Loading // That takes as long as there is data.
	for i := range w.probes {
		switch p := &w.probes[i]; {
		case !p.unanswered:
			p.unanswered = p.loop.Post(func() { m.loop.Load().Post(func() { w.answered(p) }) })
		case !loading:
			p.waited += w.interval
		}
	}
	w.schedule()
	m.flush()
}

func (w *watchdog) answered(p *probe) {
	waited := p.waited
	if p.unanswered, p.waited = false, 0; waited > 0 {
		w.member.flush()
	}
}
