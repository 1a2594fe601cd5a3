package cluster

import (
	"log/slog"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

const (
	// Random gossip names a tenth of the nodes, and at least minGossip of them. A Kith node gets it
	// only when it may lack something, and so gets more.
	minGossip       = 3
	minRepairGossip = 64

	// gossipFlags are the flags that may be gossiped. Receivers copy any others verbatim.
	gossipFlags = bus.FlagPrimary | bus.FlagReplica | bus.FlagSuspect | bus.FlagFailed |
		bus.FlagHadReplicas | bus.FlagNoFailover
)

// appendSample appends entries for a random few nodes. to is the receiver, or nil for a stranger.
func (s *State) appendSample(dst []bus.Gossip, to *peer, atLeast int) []bus.Gossip {
	n := len(s.peers)
	first, wanted := int(s.rand.Uint64()%uint64(max(n, 1))), max(atLeast, n/10)
	for i := 0; i < n && len(dst) < wanted; i++ {
		// Passing on a node that we cannot reach would keep a dead one in circulation.
		if p := s.peers[(first+i)%n]; p != to && p.isPresentable() && (p.isConnected() || p.isVoter()) {
			dst = append(dst, s.gossipAbout(p))
		}
	}
	return dst
}

// appendReports appends our failure reports. Only voters make any: Redis would count the word of
// any primary toward a majority.
func (s *State) appendReports(dst []bus.Gossip, to *peer) []bus.Gossip {
	if s.health.anyFailing && s.myself.isVoter() {
		for _, p := range s.peers {
			if p != to && s.isWorthReporting(p) {
				dst = append(dst, s.gossipAbout(p))
			}
		}
	}
	return dst
}

// isPresentable reports whether p can be gossiped as a healthy node.
func (p *peer) isPresentable() bool {
	return p.isMember() && !p.isFailing() && !p.has(bus.FlagNoAddress)
}

// isWorthReporting reports whether p is failing, and others may still need to hear so.
func (s *State) isWorthReporting(p *peer) bool {
	if !p.isFailing() || p.has(bus.FlagNoAddress) {
		return false
	}
	return p.has(bus.FlagSuspect) || p.isVoter() || s.now.Sub(p.failedAt) < s.reportLifetime()
}

func (s *State) gossipAbout(p *peer) bus.Gossip {
	port, secondaryPort := s.cfg.portsOf(p.Address)
	return bus.Gossip{
		ID:            p.ID,
		PingSent:      uint32(unixMilli(p.pingSent) / 1000),
		PongReceived:  uint32(unixMilli(p.pongAt) / 1000),
		IP:            bus.MakeIP(p.IP),
		Port:          port,
		BusPort:       p.BusPort,
		SecondaryPort: secondaryPort,
		Flags:         p.Flags & gossipFlags,
	}
}

func unixMilli(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.UnixMilli()
}

// takeGossip acts on what a member says about others. It ignores their pong times: only our own
// pings tell whether we can reach a node, and other clocks cannot then delay a suspicion.
func (s *State) takeGossip(sender *peer, entries []bus.Gossip) {
	admissions := s.admissions
	for i := range entries {
		g := &entries[i]
		switch p := s.byID[g.ID]; {
		case p == nil:
			s.takeIntroduction(sender, g)
		case p == s.myself || p == sender || p.has(bus.FlagHandshake):
		case !p.isMember():
			s.admit(p, sender)
		case g.Flags&(bus.FlagSuspect|bus.FlagFailed) != 0:
			s.takeReport(sender, p)
		default:
			p.withdrawReport(sender)
			if p.isFailing() && !p.pingSent.IsZero() && !p.has(bus.FlagNoAddress) {
				if at, ok := s.addressInGossip(g, p.IP); ok {
					s.relocate(p, at) // The sender reaches it there, and we do not reach it here.
				}
			} else if !p.isConnected() {
				s.followRumour(p, g)
			}
		}
	}
	if s.admissions == admissions {
		return
	}
	s.logf(slog.LevelDebug, "node %v introduced %d nodes", sender, s.admissions-admissions)
	// Redis and Valkey name only a few nodes at a time. Keep asking while there are new ones.
	if !sender.dialect.kith {
		s.ping(sender)
	}
}

func (s *State) takeIntroduction(sender *peer, g *bus.Gossip) {
	at, ok := s.addressInGossip(g, "")
	if !ok || !g.ID.Valid() || s.isRumour(sender, g.ID) || s.isFull() {
		return
	}
	if !s.checksNames(sender) {
		s.sendProbe(at, sender, g.ID)
		return
	}
	role := bus.FlagPrimary
	if g.Flags&bus.FlagReplica != 0 {
		role = bus.FlagReplica
	}
	s.admit(s.add(Node{ID: g.ID, Flags: role, Address: at}), sender)
}

func (s *State) addressInGossip(g *bus.Gossip, knownIP string) (Address, bool) {
	a := s.cfg.address(ipSyntax.accept(g.IP.Text(), knownIP), g.Port, g.SecondaryPort, g.BusPort)
	return a, a.IP != "" && a.BusPort != 0 && g.Flags&(bus.FlagNoAddress|bus.FlagHandshake) == 0
}
