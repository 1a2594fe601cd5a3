package sim

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

// scaleLimit is how long a large cluster may take over anything.
const scaleLimit = 8 * largeNodeTimeout

// A Stage is one part of the life of a simulated cluster.
type Stage string

// The stages, in order.
const (
	// Mesh lasts from the moment that all new nodes are told to meet the first, until each has
	// both of its links with every other, and knows the owner of every slot.
	Mesh Stage = "mesh"
	// Idle is a node timeout at rest, in which every node pings every other.
	Idle Stage = "idle"
	// Recovery lasts from the death of as many primaries as leave a bare majority, all at once, until
	// every other node knows an elected successor for each, and serves.
	Recovery Stage = "recovery"
)

// A Cost is what a stage took in the simulator, where computing takes no time.
type Cost struct {
	Time time.Duration
	// Bytes and Frames are what the mean running node sent meanwhile.
	Bytes, Frames float64
}

// Scale takes a cluster through the stages, at the default node timeout, for as long as report
// returns true. Two thirds of the nodes are primaries, and the rest are replicas, which is just enough
// for those that die. A thousand nodes take a minute and gigabytes.
func Scale(seed uint64, nodes int, report func(Stage, Cost) (more bool)) error {
	const minNodes = 5 // Three primaries, for a majority without one.
	if nodes < minNodes || nodes > bus.Slots {
		return fmt.Errorf("cannot simulate %d nodes: it takes %d to %d", nodes, minNodes, bus.Slots)
	}
	s, shards := New(seed), nodes*2/3
	s.large = true
	if cost, err := s.meshStar(nodes, shards); err != nil || !report(Mesh, cost) {
		return err
	}
	replicas := s.nodes[shards:]
	if cost, err := s.rest(s.nodes[:shards], replicas); err != nil || !report(Idle, cost) {
		return err
	}
	cost, err := s.killPrimaries((shards-1)/2, replicas)
	if err == nil {
		report(Recovery, cost)
	}
	return err
}

func (s *Sim) meshStar(nodes, shards int) (Cost, error) {
	names := make([]string, nodes)
	for i := range names {
		names[i] = fmt.Sprintf("n%05d", i)
	}
	if err := errors.Join(s.startPrimaries(names[:shards]), s.start(names[shards:])); err != nil {
		return Cost{}, err
	}
	for i, n := range s.nodes[shards:] { // As redis-cli does when it creates a cluster.
		if err := n.state.SetEpoch(n.now(), uint64(shards+i+1)); err != nil {
			return Cost{}, err
		}
		n.handle(nil)
	}
	s.run(10 * diskLatency)
	for _, n := range s.nodes[1:] {
		if err := n.command("meet", names[:1]); err != nil {
			return Cost{}, err
		}
	}
	links := 2 * (len(s.nodes) - 1)
	return s.until("a full mesh", func(n *node) bool {
		return len(n.ends) == links && len(n.state.Links()) == links && n.state.Stats().SlotsAssigned == bus.Slots
	})
}

// rest makes each replica follow a primary of its own, and measures the cluster once that is old news.
func (s *Sim) rest(primaries, replicas []*node) (Cost, error) {
	for i, n := range replicas {
		primary := primaries[i*len(primaries)/len(replicas)]
		n.data.source, n.data.sourceLife, primary.data.feeding = primary, primary.state, true
		if err := n.command("replicate", []string{primary.name}); err != nil {
			return Cost{}, err
		}
	}
	const settleTime, period = 500 * time.Millisecond, largeNodeTimeout
	s.run(settleTime)
	start := s.now
	s.traffic = traffic{}
	if s.run(period); s.traffic.full > 0 {
		s.failf("at rest, %s sends %s full heartbeats", s.traffic.lastFull[0], s.traffic.lastFull[1])
	}
	return s.costSince(start), s.err
}

// killPrimaries kills those of some of the replicas.
func (s *Sim) killPrimaries(killed int, replicas []*node) (Cost, error) {
	for _, i := range s.rand.Perm(len(replicas))[:killed] {
		replicas[i].data.source.crash()
		replicas[i].data.source = nil
	}
	cost, err := s.until("recovery", func(n *node) bool {
		stats := n.state.Stats()
		return len(s.checks.stood) >= killed && stats.Health == cluster.Up && stats.SlotsSuspect == 0
	})
	if err != nil {
		return cost, err
	}
	s.glance()
	for _, n := range replicas {
		if n.view.Myself().Slots > 0 {
			n.checkVictory(nil, n.view.Myself().Epoch)
		}
	}
	if len(s.checks.winners) != killed {
		s.failf("%d primaries died, and %d were elected", killed, len(s.checks.winners))
	}
	s.checkServed()
	return cost, s.err
}

// checkServed checks that all running nodes send each slot to the one running node that serves it.
func (s *Sim) checkServed() {
	var servers [bus.Slots]*node
	running := s.running()
	for _, n := range running {
		for r, owner := range n.view.Ranges() {
			for slot := r.First; owner == n.view.Myself() && slot <= r.Last; slot++ {
				servers[slot] = n
			}
		}
	}
	for _, n := range running {
		for slot, server := range servers {
			if owner := n.view.Owner(uint16(slot)); server == nil || owner == nil || owner.ID != server.view.Myself().ID {
				s.failf("%s knows no running owner of slot %d", n.name, slot)
				return
			}
		}
	}
}

func (s *Sim) running() []*node {
	return slices.DeleteFunc(slices.Clone(s.nodes), func(n *node) bool { return n.state == nil })
}

// until lets time pass until done holds for all running nodes at once.
func (s *Sim) until(what string, done func(*node) bool) (Cost, error) {
	start, running := s.now, s.running()
	s.traffic = traffic{}
	for i, inARow := 0, 0; inARow < len(running) && s.err == nil; {
		switch n := running[i]; {
		case done(n):
			i, inARow = (i+1)%len(running), inARow+1
		case s.now-start > scaleLimit:
			s.failf("after %v, %s still waits for %s", scaleLimit, n.name, what)
		default:
			inARow = 0
			s.run(latency)
		}
	}
	return s.costSince(start), s.err
}

func (s *Sim) costSince(start instant) Cost {
	nodes := float64(len(s.running()))
	return Cost{s.now - start, float64(s.traffic.bytes) / nodes, float64(s.traffic.frames) / nodes}
}
