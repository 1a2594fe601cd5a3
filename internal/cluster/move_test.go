package cluster

import (
	"math"
	"slices"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// A move is a frame and its delivery, in few enough bytes that a fuzzer's changes all matter: on the
// wire, nine tenths of a frame are its slots. Zeros give a truthful PING on a new link.
type move [moveBytes]byte

// What each byte of a move chooses.
const (
	moveSender = iota
	moveType
	moveLink
	movePause
	movePrimary
	moveEpochs
	moveSlots
	moveFlags
	moveSignals
	moveMoreSignals
	moveAddress
	moveSubject
	moveGossip
	moveExtension
	moveBytes
)

// cast is the members and two strangers.
var cast = []string{"a", "b", "c", "d", "e", "f"}

func pick[T any](choice byte, among ...T) T { return among[int(choice)%len(among)] }

func (m move) pause() time.Duration {
	return time.Duration(pick(m[movePause], 0, 1, 10, 100, 500, 900, 2100, 5000, 70_000)) * time.Millisecond
}

// link returns a new link, one that the sender has with the node, or that of a handshake.
func (m move) link(h *harness) LinkID {
	p := h.byID[id(pick(m[moveSender], cast...))]
	if i := slices.IndexFunc(h.peers, func(p *peer) bool { return !p.isMember() }); p == nil && i >= 0 {
		p = h.peers[i]
	}
	switch choice := m[moveLink] % 4; {
	case p == nil:
	case choice == 1 && p.out != nil:
		if !p.out.connected {
			h.Connected(h.clock, p.out.id)
		}
		return p.out.id
	case choice == 2 && len(p.in) > 0:
		return p.in[0].id
	case choice == 3 && p.out != nil:
		h.Closed(h.clock, p.out.id)
	}
	return h.accept()
}

func (m move) frame(h *harness) *bus.Frame {
	f := h.from(pick(m[moveSender], cast...), bus.Type(m[moveType]%16%bus.Types))
	f.Light = m[moveType] >= 0xc0 && slices.Contains([]bus.Type{bus.Ping, bus.Pong, bus.Fail, bus.Publish}, f.Type)
	m.editHeader(h, &f.Header)
	if p := h.member(f.Header.Sender); p != nil {
		f.Pulse = bus.Pulse{Self: h.digestOfNode(p) ^ uint64(m[moveGossip]&1), Ask: m[moveGossip]&2 != 0}
	}
	f.Subject, f.Epoch, f.Slots = id(pick(m[moveSubject], cast...)), f.Header.ConfigEpoch, f.Header.Slots
	if m[moveGossip] != 0 {
		f.Gossip = []bus.Gossip{gossip(f.Subject, m.ip(), bus.Flags(m[moveGossip]))}
	}
	choice := m[moveExtension]
	f.Extensions = pick(choice, nil,
		[]bus.Extension{bus.IDExtension(bus.ExtShardID, f.Subject)},
		[]bus.Extension{bus.TextExtension(bus.ExtensionType(choice>>4), m.ip()), bus.IDExtension(bus.ExtShardID, f.Subject)},
		[]bus.Extension{bus.ForgottenExtension(f.Subject, pick[uint64](choice>>4, 60, 0, 1, math.MaxUint64))},
		[]bus.Extension{bus.RulingExtension(bus.Ruling{ID: f.Subject, Stamp: pick(choice>>4, stampAt(h.clock), 0, bus.MaxStamp), Forgotten: choice&8 == 0})},
		[]bus.Extension{bus.DigestExtension(bus.ExtRulingsDigest, uint64(choice))},
	)
	return f
}

func (m move) editHeader(h *harness, header *bus.Header) {
	header.Primary = pick(m[movePrimary], header.Primary, bus.ID{}, id("a"), id("b"), id("c"), id("d"), id("e"), id("\n"))
	epoch := func(choice byte, truth uint64) uint64 {
		return pick(choice, truth, h.currentEpoch+1, h.currentEpoch, 0, 1, 2, 3, math.MaxUint64)
	}
	header.CurrentEpoch, header.ConfigEpoch = epoch(m[moveEpochs]>>4, header.CurrentEpoch), epoch(m[moveEpochs], header.ConfigEpoch)
	if choice := m[moveSlots]; choice&1 != 0 {
		header.Slots = h.from(pick(choice>>2, cast...), bus.Ping).Header.Slots
	}
	if choice := m[moveSlots]; choice&2 != 0 {
		header.Slots[pick(choice>>5, 0, 5461/8, 10923/8, len(header.Slots)-1)] ^= 0xff
	}
	flags := m[moveFlags]
	header.MessageFlags, header.Flags, header.KithVersion = bus.MessageFlags(flags&7), bus.Flags(flags>>3&15)*bus.FlagNoFailover, flags>>7
	header.Signals, header.Offset = bus.Signals(m[moveSignals])|bus.Signals(m[moveMoreSignals])<<8, uint64(m[moveMoreSignals]>>4)
	header.IP, header.BusPort = bus.MakeIP(m.ip()), pick(m[moveAddress]>>4, header.BusPort, 0, 17200, 17000)
}

func (m move) ip() string {
	return pick(m[moveAddress]&15, "", "127.0.0.1", "::1", "b.example", "a b", "a\nb", "a,b", "a@1")
}
