package cluster

import (
	"net/netip"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// These tests play the other nodes by hand, to say what no Kith node would: as a replica in an
// election, in another server's dialect, or with bad intent. Stories among Kith nodes are in sim.
//
// The files in testdata are real servers' nodes.conf. An id is one letter forty times. This node
// is c; a, b and c are primaries with epochs 1, 2 and 3; and d is a's replica.

func id(letter string) bus.ID { return bus.ID([]byte(strings.Repeat(letter, 40))) }

func testConfig() Config {
	return Config{
		NodeTimeout: 2 * time.Second, BanTime: time.Minute, RequireFullCoverage: true, ReplicaMigration: true,
		Address: Address{Port: 7000, BusPort: 17000},
	}
}

func savedBy(t testing.TB, server string) string {
	t.Helper()
	file, err := os.ReadFile("testdata/" + server + ".conf")
	if err != nil {
		t.Fatal(err)
	}
	return string(file)
}

type harness struct {
	*State
	t       testing.TB
	clock   time.Time
	effects Effects
}

func load(t testing.TB, saved string) *harness {
	t.Helper()
	h := &harness{t: t, clock: time.Unix(1_800_000_000, 0)}
	var err error
	if h.State, err = New(h.clock, testConfig(), [32]byte{}, []byte(saved)); err != nil {
		t.Fatal(err)
	}
	h.flush()
	h.Saved(h.clock, nil)
	return h
}

func member(t testing.TB) *harness { return load(t, savedBy(t, "redis-8")) }

// flush returns the frames that the node sends.
func (h *harness) flush() (sent []*bus.Frame) {
	h.t.Helper()
	h.effects = Effects{}
	h.Flush(h.clock, &h.effects)
	for _, send := range h.effects.Send {
		f := new(bus.Frame)
		if err := f.Decode(send.Frame); err != nil {
			h.t.Fatal(err)
		}
		sent = append(sent, f)
	}
	return sent
}

func (h *harness) accept() LinkID {
	loopback := netip.MustParseAddr("127.0.0.1")
	return h.Accept(h.clock, loopback, loopback)
}

// hear delivers f on a new link, and returns what the node sends.
func (h *harness) hear(f *bus.Frame) []*bus.Frame {
	h.t.Helper()
	h.Receive(h.clock, h.accept(), f.Append(nil))
	return h.flush()
}

// from returns a frame that agrees with what the node knows of its sender.
func (h *harness) from(letter string, t bus.Type) *bus.Frame {
	f := &bus.Frame{Type: t, Header: bus.Header{Sender: id(letter), Port: 7100, BusPort: 17100, Slots: new(bus.SlotSet)}}
	if p := h.byID[id(letter)]; p != nil {
		f.Header.Port, f.Header.BusPort, f.Header.Primary = p.Port, p.BusPort, p.Primary
		if primary := h.member(p.Primary); primary != nil {
			p = primary
		}
		c := h.claimOf(p)
		f.Header.CurrentEpoch, f.Header.ConfigEpoch, f.Header.Slots = h.currentEpoch, c.epoch, &c.slots
	}
	return f
}

func (h *harness) table() string { return string(h.AppendNodes(nil, Client{})) }

func gossip(about bus.ID, ip string, flags bus.Flags) bus.Gossip {
	return bus.Gossip{ID: about, IP: bus.MakeIP(ip), Port: 7200, BusPort: 17200, Flags: flags}
}

func types(frames []*bus.Frame) string {
	var names []string
	for _, f := range frames {
		names = append(names, f.Type.String())
	}
	return strings.Join(names, " ")
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s:\n got %v\nwant %v", what, got, want)
	}
}
