package cluster

import (
	"log/slog"
	"net/netip"
	"slices"
	"time"
)

// seeding is a new node's effort to join by its seeds. It ends once one of them is a member. Any
// other member will not do: two nodes that had found only each other would stay a cluster apart.
type seeding struct {
	seeds  []Host
	active bool
	// own has the addresses at which this node has met itself, and others the seeds' names that
	// may stand for someone else.
	own, others map[string]bool
	hadMembers  bool
}

// Seed tells a node that has just started where to find its cluster. If it knows no other node, it
// meets the seeds until one has joined it. If it does, the seeds only help to find those that have moved.
func (s *State) Seed(now time.Time, seeds []Host) {
	s.now = now
	if len(seeds) == 0 {
		return
	}
	s.seeding = seeding{seeds: seeds, active: !s.hasMembers(), own: map[string]bool{}, others: map[string]bool{}}
	for _, seed := range seeds {
		s.seeding.others[seed.Name] = true
	}
	s.search.at.by(now)
}

func (s *State) hasMembers() bool { return slices.ContainsFunc(s.peers, (*peer).isMember) }

// isSeeding reports whether to go on meeting seeds.
func (s *State) isSeeding() bool {
	g := &s.seeding
	if g.active && g.hadMembers {
		// A node that is its own only seed has nobody to wait for, and one that was reset is to stay alone.
		g.active = len(g.others) > 0 && s.hasMembers()
	}
	return g.active && !s.Forgotten()
}

func (s *State) meetSeeds(answer Answer) {
	g := &s.seeding
	if !s.isSeeding() || !slices.ContainsFunc(g.seeds, func(seed Host) bool { return seed.Name == answer.Name }) {
		return
	}
	if len(answer.IPs) == 0 {
		s.failToResolve(BySeed, answer)
		return
	}
	name := answer.Name
	if _, err := netip.ParseAddr(name); err == nil {
		name = ""
	}
	delete(g.others, answer.Name)
	for _, seed := range g.seeds {
		for _, ip := range answer.records() {
			to := s.cfg.address(ipText(ip), seed.Port, 0, seed.BusPort)
			if seed.Name != answer.Name || g.own[to.bus()] {
				continue
			}
			g.others[answer.Name] = true
			if err := s.meet(BySeed, name, to); err != nil {
				s.logf(slog.LevelWarn, "cannot meet the seed %s: %v", to.bus(), err)
				return
			}
		}
	}
}

func (s *State) seedAnswered(a *Attempt) {
	if a.Outcome == MetMyself {
		s.seeding.own[a.Address] = true
	} else {
		s.seeding.active = false
	}
}
