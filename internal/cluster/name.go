package cluster

import (
	"fmt"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/kithdb/kith/internal/bus"
)

// Every full header, and so the first frame on every link, has a hash of the cluster's name.
// Nothing that comes with another is believed. A node without a name is let in, as Redis and Valkey
// must be, but it may know nodes of any name: whoever it gossips about is probed before it is admitted.

func tagOf(clusterName string) uint64 {
	if clusterName == "" {
		return 0
	}
	return max(xxhash.Sum64String(clusterName), 1)
}

// screen deals with a frame that is not for the rest of the protocol, and reports whether f was one.
func (s *State) screen(l *link, f *bus.Frame) bool {
	switch {
	case s.isForeign(f):
		s.refuseForeigner(l, f)
	case l.peer == nil || l.peer.probe == nil:
		return false
	case f.Type == bus.Pong:
		s.probeAnswered(l.peer, &f.Header)
	}
	return true
}

// isForeign reports whether f comes from a cluster with another name.
func (s *State) isForeign(f *bus.Frame) bool {
	return s.clusterTag != 0 && f.Header.ClusterTag != 0 && f.Header.ClusterTag != s.clusterTag
}

// checksNames reports whether p would have turned away any node that we must.
func (s *State) checksNames(p *peer) bool { return s.clusterTag == 0 || p.clusterTag == s.clusterTag }

// refuseForeigner takes the place of all else that a foreign frame would do.
func (s *State) refuseForeigner(l *link, f *bus.Frame) {
	switch p := l.peer; {
	case p == nil:
		s.answerForeigner(l, f)
	case !l.dialled:
		s.hangUp(l)
	case p.probe != nil:
		s.closeLink(l)
		if p.probe.introducer != nil {
			s.fail(s.describeForeigner(s.newAttempt(ByGossip, "", p.bus()), f), CauseOtherName)
		}
	case p.attempt != nil:
		s.describeForeigner(p.attempt, f)
		s.turnAway(p, CauseOtherName)
	case p.isMember() && p.ID != f.Header.Sender:
		s.loseAddress(p)
	default:
		s.fail(s.describeForeigner(s.newAttempt(ByRedial, "", p.bus()), f), CauseOtherName)
		s.hangUp(l)
	}
}

// answerForeigner tells a caller our name, and nothing about other nodes. It is for the caller to hang up.
func (s *State) answerForeigner(l *link, f *bus.Frame) {
	if f.Type != bus.Ping && f.Type != bus.Meet {
		return
	}
	if from, ok := s.addressIn(&f.Header, l, ""); ok && f.Type == bus.Meet {
		s.fail(s.describeForeigner(s.newAttempt(ByCaller, "", from.bus()), f), CauseOtherName)
	}
	refusal := s.newFrame(bus.Pong)
	refusal.Extensions = append(refusal.Extensions, bus.TextExtension(bus.ExtClusterName, s.cfg.ClusterName))
	s.send(l, refusal)
}

func (s *State) describeForeigner(a *Attempt, f *bus.Frame) *Attempt {
	if f.Header.Sender.Valid() {
		a.Node = f.Header.Sender
	}
	for _, e := range f.Extensions {
		if name, _ := e.Text(); e.Type == bus.ExtClusterName && labelSyntax.allows(name) {
			a.Detail = fmt.Sprintf("%q, not %q", name, s.cfg.ClusterName)
		}
	}
	return a
}

// rename makes every link open anew under another name, so that both of its ends judge that.
func (s *State) rename(clusterName string) {
	tag := tagOf(clusterName)
	if tag == s.clusterTag {
		return
	}
	s.clusterTag = tag
	for _, p := range s.peers {
		for _, l := range slices.Clone(p.in) {
			s.closeLink(l)
		}
		if p.isConnected() {
			s.hangUp(p.out)
		}
	}
}
