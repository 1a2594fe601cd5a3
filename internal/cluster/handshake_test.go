package cluster

import (
	"net/netip"
	"testing"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// connect lets the node's latest dial succeed, and returns what it sends there.
func (h *harness) connect() (LinkID, *bus.Frame) {
	h.t.Helper()
	link := h.effects.Dial[len(h.effects.Dial)-1].Link
	h.Connected(h.clock, link)
	return link, h.flush()[0]
}

func TestMeetSaysThatAnOperatorAskedForIt(t *testing.T) {
	caller, callee := load(t, ""), member(t)
	equal(t, "error", caller.Meet(caller.clock, netip.MustParseAddr("127.0.0.1"), 7100, 17100), nil)
	caller.flush()
	_, meet := caller.connect()
	equal(t, "ordered", isOrdered(meet), true)

	meet.Header.Port, meet.Header.BusPort = 7500, 17500
	callee.hear(meet)
	equal(t, "ordered, as its receiver sees it", callee.peers[len(callee.peers)-1].ordered, true)
}

func TestACallerThatKnowsEveryoneGetsNoIntroductions(t *testing.T) {
	for want, rosterOf := range map[int]func(*harness) uint64{
		0: (*harness).roster,
		3: func(h *harness) uint64 { return h.member(id("e")).hash() },
	} {
		h := member(t)
		news := h.from("a", bus.Pong)
		news.Gossip = []bus.Gossip{gossip(id("e"), "127.0.0.1", bus.FlagPrimary)}
		h.hear(news)

		h.clock = h.clock.Add(10 * time.Millisecond)
		call := h.from("e", bus.Ping)
		call.Header.KithVersion, call.Header.Roster = kithVersion, rosterOf(h)
		introduced := 0
		for _, f := range h.hear(call) {
			introduced += len(f.Gossip)
		}
		equal(t, "nodes introduced", introduced, want)
	}
}
