package cluster

import (
	"fmt"

	"github.com/kithdb/kith/internal/bus"
)

const typicalLineBytes = 256

// flagWords are the words of the flags column, in the order in which they are written.
var flagWords = [...]struct {
	flag bus.Flags
	word string
}{
	{bus.FlagMyself, "myself"},
	{bus.FlagPrimary, "master"},
	{bus.FlagReplica, "slave"},
	{bus.FlagSuspect, "fail?"},
	{bus.FlagFailed, "fail"},
	{bus.FlagHandshake, "handshake"},
	{bus.FlagNoAddress, "noaddr"},
	{bus.FlagNoFailover, "nofailover"},
}

// AppendNodes appends the text of CLUSTER NODES for a client.
func (s *State) AppendNodes(dst []byte, c Client) []byte {
	for p := range s.everyone {
		ip, port := p.ClientAddress(c)
		dst = fmt.Appendf(dst, "%s %s:%d@%d", p.ID[:], ip, port, p.BusPort)
		if p.Hostname != "" {
			dst = append(append(dst, ','), p.Hostname...)
		}
		dst = s.appendColumns(dst, p, &p.Node, p.owned)
	}
	return dst
}

// NodesConf returns what to save. It has only the fields that every server can load: the other names
// come back with each node's first heartbeat. A replica that has won an election appears as what it
// will be.
func (s *State) NodesConf() (dst []byte) {
	inherited, promoted := s.inheritance()
	dst = make([]byte, 0, len(s.byID)*typicalLineBytes)
	for p := range s.everyone {
		if !p.isMember() {
			continue
		}
		// After a restart we would vouch for disowned slots under their old epoch.
		n, slots := p.Node, s.claimedBy(p)
		switch {
		case promoted && p == s.myself:
			n.Flags, n.Primary, n.Epoch, slots = n.Flags&^roleFlags|bus.FlagPrimary, bus.ID{}, inherited.epoch, spanOf(&inherited.slots)
		case promoted && p.ID == s.myself.Primary:
			slots = slotSpan{}
		}
		dst = fmt.Appendf(dst, "%s %s:%d@%d,%s,tls-port=%d,shard-id=%s",
			p.ID[:], p.IP, p.Port, p.BusPort, p.Hostname, p.TLSPort, p.Shard[:])
		dst = s.appendColumns(dst, p, &n, slots)
	}
	dst = fmt.Appendf(dst, "vars currentEpoch %d lastVoteEpoch %d", s.currentEpoch, s.lastVoteEpoch)
	predecessor := s.mandate.predecessor
	if promoted {
		predecessor = s.predecessorToBe()
	}
	if !predecessor.IsZero() {
		dst = fmt.Appendf(dst, " %s %s", predecessorVar, predecessor[:])
	}
	if s.stray {
		dst = fmt.Appendf(dst, " %s 1", strayVar)
	}
	return s.appendHosts(append(s.register.appendVars(dst), '\n'))
}

// appendColumns appends the rest of p's line, after its address, with n's role and the given slots.
func (s *State) appendColumns(dst []byte, p *peer, n *Node, slots slotSpan) []byte {
	separator := byte(' ')
	for _, f := range flagWords {
		if n.has(f.flag) {
			dst, separator = append(append(dst, separator), f.word...), ','
		}
	}
	primary, state := "-", "disconnected"
	if s.member(n.Primary) != nil {
		primary = n.Primary.String()
	}
	if p == s.myself || p.isConnected() {
		state = "connected"
	}
	dst = fmt.Appendf(dst, " %s %d %d %d %s", primary, unixMilli(p.pingSent), unixMilli(p.pongAt), s.shardEpoch(n), state)
	for r := range slots.ranges {
		dst = append(append(dst, ' '), r.String()...)
	}
	if p == s.myself {
		for slot, o := range s.migrations.open.all {
			arrow := migratingArrow
			if o.Importing {
				arrow = importingArrow
			}
			dst = fmt.Appendf(dst, " [%d%s%s]", slot, arrow, o.Other[:])
		}
	}
	return append(dst, '\n')
}
