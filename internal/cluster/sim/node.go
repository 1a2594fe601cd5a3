package sim

import (
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

const (
	clientPort = 7000
	busPort    = clientPort + cluster.BusPortOffset

	nodeTimeout   = 2 * time.Second
	manualTimeout = 5 * time.Second
	diskLatency   = 2 * time.Millisecond
)

var errDisk = errors.New("the disk failed")

// A diskState says what becomes of a save.
type diskState string

const (
	fine   diskState = "fine"
	slow   diskState = "slow"   // It takes a hundred times as long.
	broken diskState = "broken" // It fails, and changes nothing.
	flaky  diskState = "flaky"  // It may fail, and may have replaced the file all the same.
	lying  diskState = "lying"  // It succeeds, and changes nothing. No promise survives that.
)

// A node is a machine with a disk, and the process that may be running on it.
type node struct {
	sim    *Sim
	name   string
	index  int
	ip     netip.Addr
	clock  clock
	config cluster.Config
	seeds  []cluster.Host
	paths  []path    // To each node, by index.
	sent   [4][]byte // Its last few frames.
	inbox  inbox

	disk      []byte
	diskState diskState
	dump      *write // The data as it was last saved.

	process
	record  record
	wakeUps int
}

// A process is what a crash erases.
type process struct {
	state   *cluster.State // Nil while it is down.
	view    *cluster.View
	started instant
	effects cluster.Effects
	ends    map[cluster.LinkID]*end
	alarm   instant // The earliest wake-up that is on the agenda, or zero.
	data    data

	frozen  bool
	backlog []func() // What has happened to it while it was frozen.
	fuse    int      // Unless zero, it crashes before the effect that brings this to zero.
}

// idOf pads a name to an id, so that a scenario's ids sort as its names do.
func idOf(name string) string { return name + strings.Repeat("x", len(bus.ID{})-len(name)) }

func (n *node) id() bus.ID {
	id, _ := bus.ParseID(idOf(n.name))
	return id
}

func (n *node) now() time.Time { return n.clock.read(n.sim.now) }

// start boots the process from what is on its disk.
func (n *node) start() error {
	var seed [32]byte
	binary.LittleEndian.PutUint64(seed[:], n.sim.rand.Uint64())
	state, err := cluster.New(n.now(), n.config, seed, n.disk)
	if err != nil {
		return err
	}
	n.process = process{state: state, started: n.sim.now, ends: map[cluster.LinkID]*end{}, data: data{log: n.dump, empty: n.dump == nil}}
	state.Seed(n.now(), n.seeds)
	n.sim.byIP[n.ip] = n
	n.see(state.View())
	n.handle(nil)
	return nil
}

// crash kills the process. The kernel closes its connections.
func (n *node) crash() {
	if n.state != nil && n.state.Unsaved() != nil {
		n.excuse()
	}
	n.sim.feedReplicas()
	for _, e := range n.sortedEnds() {
		e.close()
	}
	backlog := n.backlog
	n.process = process{}
	for _, happen := range backlog {
		happen() // It finds the process gone, and a connection that was waiting is reset.
	}
	n.sim.checkWriters()
	n.sim.relinkSoon()
}

// thaw lets a frozen process go on. It may look at its timers before its sockets, or after.
func (n *node) thaw() {
	backlog := n.backlog
	if n.frozen && n.sim.rand.IntN(2) == 0 {
		backlog = slices.Insert(backlog, 0, func() { n.handle(nil) })
	}
	n.frozen, n.backlog = false, nil
	for _, happen := range backlog {
		happen()
	}
	n.handle(nil)
}

// whenAwake runs happen now, or when the process thaws or dies.
func (n *node) whenAwake(happen func()) {
	if n.frozen {
		n.backlog = append(n.backlog, happen)
	} else {
		happen()
	}
}

func (n *node) sortedEnds() []*end {
	var ends []*end
	for _, id := range slices.Sorted(maps.Keys(n.ends)) {
		ends = append(ends, n.ends[id])
	}
	return ends
}

// handle is the driver: it reports an event, unless that is nil, and carries out the effects.
func (n *node) handle(report func(now time.Time)) {
	if n.state == nil || n.frozen {
		return
	}
	now, e := n.now(), &n.effects
	n.state.SetProgress(n.progress())
	if report != nil {
		report(now)
	}
	if n.inbox.reading {
		return
	}
	if n.state.Flush(now, e); !n.sim.large {
		n.observe(e)
	}
	if !n.carryOut(e) {
		n.crash()
		return
	}
	if !e.Wake.IsZero() {
		n.wakeAt(max(n.clock.when(e.Wake), n.sim.now))
	}
	n.serveClients()
}

// carryOut reports whether the process lived to the last effect.
func (n *node) carryOut(e *cluster.Effects) bool {
	for _, send := range e.Send {
		if !n.survives() {
			return false
		}
		if end := n.ends[send.Link]; end != nil {
			end.send(send.Frame)
		}
	}
	for _, id := range e.Close {
		if !n.survives() {
			return false
		}
		if end := n.ends[id]; end != nil {
			end.close()
		}
	}
	for _, d := range e.Dial {
		if !n.survives() {
			return false
		}
		n.dial(d)
	}
	n.resolve(e.Resolve)
	if e.Save {
		if !n.survives() {
			return false
		}
		n.save()
	}
	return true
}

func (n *node) survives() bool {
	if n.fuse == 0 {
		return true
	}
	n.fuse--
	return n.fuse > 0
}

func (n *node) observe(e *cluster.Effects) {
	s := n.sim
	if e.ViewChanged {
		n.see(n.state.View())
	}
	for _, m := range e.Deliver {
		s.journal = append(s.journal, fmt.Sprintf("%s: received %s on %s", n.name, m.Payload, m.Channel))
	}
	for _, notice := range e.Log {
		if s.verbose {
			s.journal = append(s.journal, fmt.Sprintf("%9.4f %s: %s", s.now.Seconds(), n.name, notice.Text))
		} else if notice.Level >= slog.LevelWarn {
			s.journal = append(s.journal, n.name+": "+notice.Text)
		}
	}
}

func (n *node) wakeAt(at instant) {
	if n.alarm != 0 && n.alarm <= at {
		return
	}
	n.alarm = at
	n.at(at, func() {
		if n.alarm == at {
			n.alarm = 0
			n.wakeUps++
			n.handle(nil)
		}
	})
}

// at schedules something that happens only if the same process is still running.
func (n *node) at(t instant, happen func()) {
	state := n.state
	ifAlive := func() {
		if n.state == state {
			happen()
		}
	}
	n.sim.at(t, func() { n.whenAwake(ifAlive) })
}

// save takes two steps, so that a crash can come before the write, or before word of it.
func (n *node) save() {
	var content []byte
	if !n.sim.large {
		content = n.state.NodesConf()
	}
	s, takes := n.sim, diskLatency
	if n.diskState == slow {
		takes *= 100
	}
	n.at(s.now+s.around(takes), func() {
		var err error
		if n.diskState == broken || n.diskState == flaky && s.rand.IntN(2) == 0 {
			err = errDisk
		}
		if n.diskState != lying && (err == nil || n.diskState == flaky && s.rand.IntN(2) == 0) {
			n.disk = content
		}
		n.at(s.now+s.around(takes), func() {
			n.handle(func(now time.Time) { n.state.Saved(now, err) })
		})
	})
}
