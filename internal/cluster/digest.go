package cluster

import (
	"encoding/binary"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/kithdb/kith/internal/bus"
)

// A digest covers only what the frames that it calls for can put right. Anything else, such as a
// dead node that newer ones were never told of, would keep two nodes talking for ever.

// digests holds the work that two frames can share.
type digests struct {
	others uint64 // The sum of the hashes of the other members' ids.
	view   uint64
	viewAt time.Time
	text   []byte // Scratch.
}

// digestOfNode covers what p's heartbeats say of it: as we hold it, or for this node, as we say it.
func (s *State) digestOfNode(p *peer) uint64 {
	le := binary.LittleEndian
	b := le.AppendUint16(s.digests.text[:0], uint16(p.Flags&bus.FlagNoFailover))
	b = le.AppendUint16(le.AppendUint16(b, p.ClientPort), p.ClientTLSPort)
	for _, name := range [...]string{p.Hostname, p.Nodename, p.Zone, p.ClientIPv4, p.ClientIPv6} {
		b = append(append(b, name...), 0)
	}
	if !p.IsPrimary() {
		b = append(b, p.Primary[:]...)
	} else {
		epoch, slots := p.Epoch, s.claimedBy(p)
		if p == s.myself {
			epoch, slots = s.disk.durable.epoch, spanOf(&s.disk.durable.slots)
		}
		b = le.AppendUint64(append(b, p.Shard[:]...), epoch)
		b = append(le.AppendUint16(b, uint16(slots.skipped)), slots.bitmap...)
	}
	s.digests.text = b
	return xxhash.Sum64(b)
}

func (p *peer) hash() uint64 { return xxhash.Sum64(p.ID[:]) }

// roster covers who the members are. A node with the same one needs no introductions.
func (s *State) roster() uint64 { return s.digests.others + s.myself.hash() }

// digestOfView covers the members that we reach, and the rulings on forgotten nodes. It takes a
// look at every member, so a burst of pulses shares one.
func (s *State) digestOfView() uint64 {
	d := &s.digests
	if s.now.Sub(d.viewAt) >= s.pause() {
		d.view, d.viewAt = 0, s.now
		for p := range s.everyone {
			if p.isMember() && s.isLive(p) {
				d.view += p.hash()
			}
		}
	}
	return d.view + s.register.digest
}
