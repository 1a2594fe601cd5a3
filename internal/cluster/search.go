package cluster

import (
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// A member that cannot be reached may have moved. Its names and the seeds are looked up again, in
// rounds, and each address that is nobody's is probed. See probe.go.

const (
	// The pause between rounds doubles from minSearchPause, up to half the node timeout or maxSearchPause.
	minSearchPause = 100 * time.Millisecond
	maxSearchPause = 5 * time.Second

	// maxSoughtAtOnce bounds the members whose names one round looks up, so that a large outage
	// does not become the DNS server's too. The others have their turn in later rounds.
	maxSoughtAtOnce = 64
)

type search struct {
	at    deadline // Of the next round.
	pause time.Duration
	next  int      // The peer with which that begins.
	asked []string // The names that are being looked up.
}

// whereabouts is what helps to find a peer again, besides the host name that it announces.
type whereabouts struct {
	metAs         string // The host name by which it was met.
	formerBusPort uint16 // For when it has no address.
}

func (p *peer) isLost() bool { return p.isMember() && (!p.isConnected() || p.isFailing()) }

// searchSoon arranges to look for p, unless it has been reached by then.
func (s *State) searchSoon(p *peer) {
	if p.isMember() && (p.metAs != "" || p.Hostname != "" || len(s.seeding.seeds) > 0) {
		s.search.at.by(s.now.Add(max(s.search.pause, minSearchPause)))
	}
}

func (s *State) tendSearch() {
	r := &s.search
	if r.at.fire(s.now) {
		if s.searchOnce() {
			r.pause = max(min(2*r.pause, s.cfg.NodeTimeout/2, maxSearchPause), minSearchPause)
			r.at = deadline{s.now.Add(r.pause)}
		} else {
			r.pause = 0
		}
	}
	s.recheckAt.by(r.at.at)
	s.tendProbes()
}

// searchOnce makes one round, and reports whether there was anything to look for.
func (s *State) searchOnce() bool {
	r, lost, sought := &s.search, false, 0
	for range s.peers {
		r.next = (r.next + 1) % len(s.peers)
		if p := s.peers[r.next]; p.isLost() {
			lost = true
			for name := range p.hostNames {
				s.resolve(name)
				sought++
			}
		}
		if sought >= maxSoughtAtOnce {
			break
		}
	}
	if !lost && !s.isSeeding() {
		return false
	}
	for _, seed := range s.seeding.seeds {
		s.resolve(seed.Name)
	}
	return sought > 0 || len(s.seeding.seeds) > 0
}

// probeRecords looks for lost members at the addresses of a name.
func (s *State) probeRecords(answer Answer) {
	var busPorts []uint16
	lost := false
	for _, p := range s.peers {
		if p.isLost() {
			lost = true
			if p.metAs == answer.Name || p.Hostname == answer.Name {
				busPorts = append(busPorts, p.lastBusPort())
			}
		}
	}
	if !lost {
		return
	}
	for _, seed := range s.seeding.seeds {
		if seed.Name == answer.Name {
			busPorts = append(busPorts, seed.BusPort)
		}
	}
	taken := map[Address]bool{}
	for p := range s.everyone {
		// A member's address is being dialled anyway. Our own may be from before the restart.
		taken[Address{IP: p.IP, BusPort: p.BusPort}] = p != s.myself || s.ownIPLearned
	}
	for _, busPort := range busPorts {
		for _, ip := range answer.records() {
			if at := (Address{IP: ipText(ip), BusPort: busPort}); busPort != 0 && !taken[at] {
				taken[at] = true
				s.sendProbe(at, nil, bus.ID{})
			}
		}
	}
}

// followRumour looks for a member that we cannot reach where gossip says that it is well.
func (s *State) followRumour(p *peer, g *bus.Gossip) {
	if at, ok := s.addressInGossip(g, p.IP); ok && !at.sameBus(p.Address) {
		s.sendProbe(at, nil, bus.ID{})
	}
}
