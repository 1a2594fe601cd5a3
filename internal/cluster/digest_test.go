package cluster

import (
	"strings"
	"testing"

	"github.com/cespare/xxhash/v2"

	"github.com/kithdb/kith/internal/bus"
)

// Nodes that computed these differently would send each other full heartbeats for ever.
func TestDigestsAreAsDocsBusSpecifies(t *testing.T) {
	ids := strings.NewReplacer("A", id("a").String(), "B", id("b").String(), "S", id("5").String())
	h := load(t, ids.Replace(`A 10.0.0.1:1@2,a.example,shard-id=S master - 0 0 7 connected 65 129
B 10.0.0.2:1@2,,shard-id=S myself,slave A 0 0 7 connected
vars currentEpoch 7 lastVoteEpoch 0`))
	primary, me := h.peers[0], h.myself
	primary.ClientPort, primary.Zone = 0x0102, "z"
	me.Flags |= bus.FlagNoFailover
	zeros := func(n int) string { return strings.Repeat("\x00", n) }

	equal(t, "primary", h.digestOfNode(primary), xxhash.Sum64String(
		zeros(2)+"\x02\x01"+zeros(2)+"a.example\x00\x00z\x00\x00\x00"+string(primary.Shard[:])+"\x07"+zeros(7)+
			"\x08\x00"+"\x02"+zeros(7)+"\x02"+zeros(7)))
	equal(t, "replica", h.digestOfNode(me), xxhash.Sum64String("\x00\x02"+zeros(4+5)+string(primary.ID[:])))

	equal(t, "roster", h.roster(), xxhash.Sum64(me.ID[:])+xxhash.Sum64(primary.ID[:]))

	h.Connected(h.clock, primary.out.id)
	gone := id("e")
	h.register.enter(bus.Ruling{ID: gone, Stamp: 8, Forgotten: true}, h.clock)
	h.now = h.now.Add(h.pause())
	equal(t, "view", h.digestOfView(),
		xxhash.Sum64(me.ID[:])+xxhash.Sum64(primary.ID[:])+xxhash.Sum64String(string(gone[:])+zeros(7)+"\x11"))
}
