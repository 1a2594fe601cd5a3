package cluster

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

func numberedID(n int) bus.ID { return bus.ID(fmt.Appendf(nil, "%040d", n)) }

func TestAStrangerChangesNothing(t *testing.T) {
	for _, h := range []*harness{load(t, ""), member(t)} {
		before := string(h.NodesConf()) + h.table()
		for kind := range bus.Type(bus.Types) {
			if kind == bus.Meet {
				continue
			}
			f := h.from("e", kind)
			f.Header.CurrentEpoch, f.Header.ConfigEpoch, f.Header.Slots = 99, 99, &bus.SlotSet{0xff}
			f.Gossip = []bus.Gossip{gossip(id("f"), "127.0.0.1", bus.FlagPrimary)}
			f.Extensions = []bus.Extension{bus.ForgottenExtension(id("a"), 60)}
			f.Subject, f.Epoch, f.Slots = id("b"), 99, f.Header.Slots
			want := map[bus.Type]string{bus.Ping: "pong"}[kind]
			equal(t, "answer to a "+kind.String(), types(h.hear(f)), want)
			equal(t, "messages delivered", len(h.effects.Deliver), 0)
		}
		equal(t, "state", string(h.NodesConf())+h.table(), before)
	}
}

func TestAMeetIsBelievedOnlyOnceItsSenderAnswers(t *testing.T) {
	h := load(t, "")
	f := h.from("e", bus.Meet)
	f.Header.Slots.Add(7)
	f.Gossip = []bus.Gossip{gossip(id("f"), "127.0.0.1", bus.FlagPrimary)}
	equal(t, "answer", types(h.hear(f)), "pong")
	dial := h.effects.Dial[0]
	equal(t, "dialled", dial.Address, "127.0.0.1:17100")
	equal(t, "own IP", h.View().Myself().IP, "127.0.0.1")
	equal(t, "nodes", h.View().Len(), 2)
	equal(t, "owner", h.View().Owner(7), nil)

	h.Connected(h.clock, dial.Link)
	equal(t, "first frame", types(h.flush()), "ping")
	f.Type = bus.Pong
	h.Receive(h.clock, dial.Link, f.Append(nil))
	equal(t, "nodes", h.View().Len(), 3)
	equal(t, "owner", h.View().Owner(7), h.View().Node(id("e")))
}

func TestTextFromTheBusCannotForgeALine(t *testing.T) {
	for _, text := range []string{"a b", "a\nvars", "a,b=c", "a\r", "\"", strings.Repeat("a", 300) + " "} {
		h := member(t)
		f := h.from("a", bus.Ping)
		forged := id("f")
		copy(forged[1:], " \n")
		f.Gossip = []bus.Gossip{gossip(forged, "127.0.0.1", bus.FlagPrimary)}
		if len(text) < len(bus.IP{}) {
			f.Header.IP = bus.MakeIP(text)
			f.Gossip = append(f.Gossip, gossip(id("f"), text, bus.FlagPrimary))
		}
		for kind := range bus.ExtAvailabilityZone + 1 {
			if kind != bus.ExtClientPort && kind != bus.ExtClientTLSPort { // Any two bytes are a port.
				f.Extensions = append(f.Extensions, bus.TextExtension(kind, text[:min(len(text), 20)]+text[len(text)-1:]))
			}
		}
		f.Extensions = append(f.Extensions, bus.IDExtension(bus.ExtShardID, forged), bus.TextExtension(bus.ExtHostname, text))
		before := *h.View().Node(id("a"))
		h.hear(f)
		equal(t, fmt.Sprintf("node after %q", text), *h.View().Node(id("a")), before)
		equal(t, "nodes", h.View().Len(), 4)
	}
}

func TestEachServerIsSentOnlyWhatItKnows(t *testing.T) {
	hostname, shard := bus.TextExtension(bus.ExtHostname, "b"), bus.IDExtension(bus.ExtShardID, id("5"))
	for _, tc := range []struct {
		server     string
		header     bus.Header
		extensions []bus.Extension
		want       string
	}{
		{"Redis 7", bus.Header{}, nil, "[0]"},
		{"Redis 7 with a host name", bus.Header{}, []bus.Extension{hostname}, "[0]"},
		{"Redis 8 at first", bus.Header{MessageFlags: bus.ExtensionData}, nil, "[0 1 3]"},
		{"Redis 8", bus.Header{}, []bus.Extension{shard}, "[0 1 3]"},
		{"Valkey 8", bus.Header{Flags: 0x1811}, []bus.Extension{shard}, "[0 1 4 5 3]"},
		{"Valkey 9", bus.Header{Flags: 0x1c11}, []bus.Extension{shard}, "[0 1 4 5 8 6 3]"},
	} {
		h, cfg := member(t), testConfig()
		cfg.Names = Names{"c.example", "c", "zone", "10.0.0.1", "::1", 9, 0}
		equal(t, "configure", h.Configure(h.clock, cfg), nil)
		f := h.from("b", bus.Ping)
		f.Header.Flags, f.Header.MessageFlags, f.Extensions = tc.header.Flags, tc.header.MessageFlags, tc.extensions
		var got []bus.ExtensionType
		for _, e := range h.hear(f)[0].Extensions {
			got = append(got, e.Type)
		}
		equal(t, tc.server, fmt.Sprint(got), tc.want)
	}
}

func TestClientAddressesAndRedisSecrets(t *testing.T) {
	h := member(t)
	f := h.from("b", bus.Ping)
	f.Extensions = []bus.Extension{
		bus.IDExtension(bus.ExtShardID, id("5")), bus.TextExtension(bus.ExtClientIPv4, "10.0.0.2"),
		bus.PortExtension(bus.ExtClientPort, 99), bus.TextExtension(bus.ExtHostname, "b.example"),
	}
	endpoint := func(t EndpointType, ipv6 bool) string {
		host, port := h.View().Owner(6000).Endpoint(t, Client{IPv6: ipv6})
		return fmt.Sprint(host, ":", port)
	}
	h.hear(f)
	equal(t, "over IPv4", endpoint(EndpointIP, false), "10.0.0.2:99")
	equal(t, "over IPv6", endpoint(EndpointIP, true), "127.0.0.1:99")
	equal(t, "by name", endpoint(EndpointHostname, false), "b.example:99")
	equal(t, "unnamed", endpoint(EndpointUnknown, false), ":99")

	secret := append([]byte("1234\x00"), make([]byte, 35)...)
	f.Extensions = []bus.Extension{f.Extensions[0], {Type: bus.ExtClientIPv4, Data: secret}}
	h.hear(f)
	equal(t, "after a secret", endpoint(EndpointIP, false), "127.0.0.1:21121")
	equal(t, "without a name", endpoint(EndpointHostname, false), "?:21121")
}

func TestTablesAreBounded(t *testing.T) {
	h := member(t)
	for i := range maxCallerHandshakes + 10 {
		f := h.from("e", bus.Meet)
		f.Header.BusPort = uint16(20000 + i)
		h.hear(f)
		h.accept()
	}
	equal(t, "nodes after many MEETs", len(h.byID), 4+maxCallerHandshakes)
	equal(t, "strangers' links", len(h.strangers), maxStrangers)

	h.clock = h.clock.Add(time.Minute)
	h.flush()
	equal(t, "nodes later", len(h.byID), 4)
	equal(t, "strangers' links later", len(h.strangers), 0)

	f := h.from("a", bus.Ping)
	for range 10 {
		h.hear(f)
	}
	equal(t, "a member's links", len(h.byID[id("a")].in), maxLinksFromPeer)

	for i := range maxNodes {
		f.Gossip = append(f.Gossip, gossip(numberedID(i), "127.0.0.1", bus.FlagPrimary))
	}
	h.hear(f)
	equal(t, "nodes after much gossip", h.View().Len(), maxNodes)
	equal(t, "lookup", h.View().Node(numberedID(9000)).ID, numberedID(9000))

	for i := range maxRulings + 3 {
		equal(t, "forget", h.Forget(h.clock, numberedID(maxNodes-5-i)), nil)
	}
	equal(t, "rulings", len(h.register.entries), maxRulings)
}

func TestEpochsDoNotWrap(t *testing.T) {
	h := member(t)
	f := h.from("a", bus.Ping)
	f.Header.CurrentEpoch = math.MaxUint64
	h.hear(f)
	epoch, bumped := h.BumpEpoch(h.clock)
	equal(t, "bumped", bumped, false)
	equal(t, "epoch", epoch, 3)
}

func TestLightFramesGoOnlyToThoseWhoExpectThem(t *testing.T) {
	h := member(t)
	for _, p := range h.peers {
		h.Connected(h.clock, p.out.id)
	}
	f := h.from("b", bus.Ping)
	f.Header.Flags = bus.FlagLightPublish
	h.hear(f)
	lightFrames := func() (n int) {
		h.Publish(h.clock, Message{Channel: []byte("news")})
		sent := h.flush()
		equal(t, "sent", types(sent), "publish publish publish")
		for _, f := range sent {
			if f.Light {
				n++
			}
		}
		return n
	}
	equal(t, "light frames before b can tell whose link it is", lightFrames(), 0)
	equal(t, "light frames after", lightFrames(), 1)

	h.Publish(h.clock, Message{Shard: true})
	equal(t, "sent to a shard of one", types(h.flush()), "")
}

func TestAnUnchangedHeartbeatDoesNotAllocate(t *testing.T) {
	h := member(t)
	f := h.from("b", bus.Ping)
	f.Gossip = []bus.Gossip{gossip(id("a"), "127.0.0.1", bus.FlagPrimary)}
	f.Extensions = []bus.Extension{bus.TextExtension(bus.ExtHostname, "b.example"), bus.IDExtension(bus.ExtShardID, id("5"))}
	link, frame := h.accept(), f.Append(nil)
	heartbeat := func() {
		h.Receive(h.clock, link, frame)
		h.Flush(h.clock, &h.effects)
	}
	heartbeat()
	heartbeat()
	equal(t, "allocations", testing.AllocsPerRun(50, heartbeat), 0)
}

func TestAHeartbeatDoesNotUndoTheTakingOfASlot(t *testing.T) {
	h := member(t)
	claim, slot := h.from("a", bus.Ping), new(bus.SlotSet)
	claim.Header.ConfigEpoch = 9
	slot.Add(0)
	equal(t, "first owner", h.owners[0].ID, id("a"))

	h.HoldSlots(slot)
	equal(t, "DELSLOTS", h.DeleteSlots(h.clock, slot), nil)
	h.hear(claim)
	equal(t, "ADDSLOTS", h.AddSlots(h.clock, slot), nil)
	h.hear(claim)
	equal(t, "owner before BUMPEPOCH", h.owners[0].ID, id("c"))

	h.ReleaseSlots()
	h.hear(claim)
	equal(t, "owner if that never comes", h.owners[0].ID, id("a"))
}
