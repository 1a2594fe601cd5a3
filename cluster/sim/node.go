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

	"github.com/kithdb/kith/cluster"
	"github.com/kithdb/kith/codec/bus"
)

const (
	clientPort = 7000
	busPort    = clientPort + cluster.BusPortOffset

	nodeTimeout = 2 * time.Second
	diskLatency = 2 * time.Millisecond
)

var errDisk = errors.New("the disk failed")

// A node is a machine with a disk, and the process that may be running on it.
type node struct {
	sim  *Sim
	name string
	ip   netip.Addr

	disk       []byte
	diskBroken bool

	state   *cluster.State // Nil while it is down.
	effects cluster.Effects
	ends    map[cluster.LinkID]*end
	alarm   time.Time // The earliest wake-up that is on the agenda.
	wakeUps int
}

// idOf pads a name to an id, so that a scenario's ids sort as its names do.
func idOf(name string) string { return name + strings.Repeat("x", len(bus.ID{})-len(name)) }

// start boots the process from what is on its disk.
func (n *node) start() error {
	var seed [32]byte
	binary.LittleEndian.PutUint64(seed[:], n.sim.rand.Uint64())
	state, err := cluster.New(n.sim.now, cluster.Config{
		NodeTimeout: nodeTimeout, BanTime: time.Minute, RequireFullCoverage: true,
		Address: cluster.Address{Port: clientPort, BusPort: busPort},
	}, seed, n.disk)
	if err != nil {
		return err
	}
	n.state, n.ends, n.alarm = state, map[cluster.LinkID]*end{}, time.Time{}
	n.flush()
	return nil
}

// crash kills the process. The kernel closes its connections.
func (n *node) crash() {
	for _, e := range n.sortedEnds() {
		e.close()
	}
	n.state = nil
}

func (n *node) sortedEnds() []*end {
	var ends []*end
	for _, id := range slices.Sorted(maps.Keys(n.ends)) {
		ends = append(ends, n.ends[id])
	}
	return ends
}

// flush is the driver: it carries out the state's effects.
func (n *node) flush() {
	s, e := n.sim, &n.effects
	n.state.Flush(s.now, e)
	for _, send := range e.Send {
		if end := n.ends[send.Link]; end != nil {
			end.send(slices.Clone(send.Frame))
		}
	}
	for _, id := range e.Close {
		if end := n.ends[id]; end != nil {
			end.close()
		}
	}
	for _, d := range e.Dial {
		n.dial(d)
	}
	if e.Save != nil {
		n.save(e.Save)
	}
	for _, m := range e.Deliver {
		s.journal = append(s.journal, fmt.Sprintf("%s: received %s on %s", n.name, m.Payload, m.Channel))
	}
	for _, notice := range e.Log {
		if notice.Level >= slog.LevelWarn {
			s.journal = append(s.journal, n.name+": "+notice.Text)
		}
	}
	if at := e.Wake; !at.IsZero() && (n.alarm.IsZero() || at.Before(n.alarm)) {
		n.alarm = at
		n.at(at, func() {
			if n.alarm.Equal(at) {
				n.alarm = time.Time{}
				n.wakeUps++
				n.flush()
			}
		})
	}
}

// at schedules something that happens only if the same process is still running.
func (n *node) at(t time.Time, happen func()) {
	process := n.state
	n.sim.at(t, func() {
		if n.state == process {
			happen()
		}
	})
}

// save takes two steps, so that a crash can come before the write, or before word of it.
func (n *node) save(content []byte) {
	s := n.sim
	n.at(s.now.Add(s.around(diskLatency)), func() {
		err := errDisk
		if !n.diskBroken {
			n.disk, err = content, nil
		}
		n.at(s.now.Add(s.around(diskLatency)), func() {
			n.state.Saved(s.now, err)
			n.flush()
		})
	})
}
