package sim

import "time"

// A world of thousands of nodes has millions of links, and cannot afford to copy a node's table
// after each of its events. In a large world
//
//   - a node reads its sockets once a tick, so a packet takes 1 or 1.5 ms;
//   - a save takes its time but keeps nothing, so no node may restart;
//   - replication links are made and broken by hand;
//   - every frame is checked, but views only at a glance, and nothing is logged.

const (
	tick = 500 * time.Microsecond
	// largeNodeTimeout is the servers' default.
	largeNodeTimeout = 15 * time.Second
)

// An inbox gathers a node's packets by the tick at which it reads them.
type inbox struct {
	due     map[instant]*[]*pipe
	reading bool // Effects wait until it has read them all.
}

// expect has n read p's last packet at the first tick after that has arrived.
func (n *node) expect(p *pipe) {
	at := p.last.Truncate(tick) + tick
	batch := n.inbox.due[at]
	if batch == nil {
		if n.inbox.due == nil {
			n.inbox.due = map[instant]*[]*pipe{}
		}
		batch = new([]*pipe)
		n.inbox.due[at] = batch
		n.sim.at(at, func() { n.read(at) })
	}
	*batch = append(*batch, p)
}

func (n *node) read(at instant) {
	n.inbox.reading = true
	for _, p := range *n.inbox.due[at] {
		n.sim.deliver(p)
	}
	delete(n.inbox.due, at)
	n.inbox.reading = false
	n.handle(nil)
}

// glance checks the present views of a large world.
func (s *Sim) glance() {
	for _, n := range s.running() {
		n.see(n.state.View())
	}
}
