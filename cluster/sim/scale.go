package sim

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/kithdb/kith/cluster"
	"github.com/kithdb/kith/codec/bus"
)

// scaleLimit is how long a large cluster may take over anything.
const scaleLimit = 8 * largeNodeTimeout

// A Cost is what something took in the simulator, where computing takes no time.
type Cost struct {
	Time time.Duration
	// Bytes and Frames are what the mean running node sent meanwhile.
	Bytes, Frames float64
}

// Costs are those of the stages in the life of one cluster.
type Costs struct {
	// Mesh lasts from the moment that all new nodes are told to meet the first, until each has
	// both of its links with every other.
	Mesh Cost
	// Idle is half a node timeout at rest, in which every node pings every other.
	Idle Cost
	// Recovery lasts from the death of as many primaries as leave a bare majority, all at once, until
	// every other node knows an elected successor for each, and serves.
	Recovery Cost
}

// Scale follows a cluster of so many shards, each a primary and its replica, at the default node
// timeout. progress is told of each stage as it ends. A thousand shards take minutes and gigabytes.
func Scale(seed uint64, shards int, progress func(stage string, cost Cost)) (c Costs, err error) {
	if shards < 3 || 2*shards > bus.Slots {
		return c, fmt.Errorf("cannot simulate %d shards: it takes 3 to %d", shards, bus.Slots/2)
	}
	s := New(seed)
	s.large = true
	if c.Mesh, err = s.meshStar(shards); err != nil {
		return c, err
	}
	progress("mesh", c.Mesh)
	if c.Idle, err = s.rest(s.nodes[:shards], s.nodes[shards:]); err != nil {
		return c, err
	}
	progress("idle", c.Idle)
	if c.Recovery, err = s.killMinority(s.nodes[:shards], s.nodes[shards:]); err != nil {
		return c, err
	}
	progress("recovery", c.Recovery)
	return c, nil
}

func (s *Sim) meshStar(shards int) (Cost, error) {
	names := make([]string, 2*shards)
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
	others := len(s.nodes) - 1
	return s.until("a full mesh", func(n *node) bool {
		return len(n.ends) == 2*others && len(n.state.Links()) == 2*others && n.state.Stats().SlotsAssigned == bus.Slots
	})
}

// rest makes each replica follow its primary, and measures the cluster once that is old news.
func (s *Sim) rest(primaries, replicas []*node) (Cost, error) {
	for i, n := range replicas {
		primary := primaries[i]
		n.data.source, n.data.sourceLife, primary.data.feeding = primary, primary.state, true
		if err := n.command("replicate", []string{primary.name}); err != nil {
			return Cost{}, err
		}
	}
	const settleTime, period = 500 * time.Millisecond, largeNodeTimeout / 2
	s.run(settleTime)
	start := s.now
	s.traffic = traffic{}
	if s.run(period); s.traffic.full > 0 {
		s.failf("at rest, %s sends %s full heartbeats", s.traffic.lastFull[0], s.traffic.lastFull[1])
	}
	return s.costSince(start), s.err
}

func (s *Sim) killMinority(primaries, replicas []*node) (Cost, error) {
	killed := (len(primaries) - 1) / 2
	for _, i := range s.rand.Perm(len(primaries))[:killed] {
		primaries[i].crash()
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
