package cluster

import (
	"slices"
	"testing"

	"github.com/kithdb/kith/internal/bus"
)

func TestAnOnlookerKeepsFailuresToItself(t *testing.T) {
	for _, onlooker := range []bool{false, true} {
		h := member(t)
		h.cfg.Onlooker = onlooker
		h.FlushSlots(h.clock)
		h.suspect(h.byID[id("d")])
		var sent []*bus.Frame
		for _, voter := range []string{"a", "b", "a"} {
			f := h.from(voter, bus.Ping)
			f.Gossip = []bus.Gossip{gossip(id("d"), "127.0.0.1", bus.FlagSuspect)}
			sent = append(sent, h.hear(f)...)
		}
		equal(t, "d has failed", h.View().Node(id("d")).has(bus.FlagFailed), true)
		equal(t, "it says so", slices.ContainsFunc(sent, func(f *bus.Frame) bool { return f.Type == bus.Fail }), !onlooker)
		for _, f := range sent {
			equal(t, "it gossips about d", slices.ContainsFunc(f.Gossip, func(g bus.Gossip) bool { return g.ID == id("d") }), false)
		}
	}
}
