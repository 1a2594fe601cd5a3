package sim

import "github.com/kithdb/kith/codec/bus"

// checks is what the simulator must remember to tell whether a frame breaks a promise.
type checks struct {
	frame  bus.Frame
	named  map[route]bool    // Whom operators told each node to meet.
	epochs map[bus.ID]uint64 // The highest that each primary has announced.
}

func newChecks() checks { return checks{named: map[route]bool{}, epochs: map[bus.ID]uint64{}} }

func (s *Sim) check(r route, frame []byte) {
	c, sender := &s.checks, r.from.name
	f := &c.frame
	if err := f.Decode(frame); err != nil {
		s.failf("%s sent a bad frame: %v", sender, err)
		return
	}
	if f.Type == bus.Meet && !c.named[r] {
		s.failf("%s sent MEET to %s, which no operator named", sender, r.to.name)
	}
	if h := &f.Header; !f.Light && h.Primary.IsZero() {
		if h.ConfigEpoch < c.epochs[h.Sender] {
			s.failf("%s went back from epoch %d to %d", sender, c.epochs[h.Sender], h.ConfigEpoch)
		}
		c.epochs[h.Sender] = h.ConfigEpoch
	}
	for i := range f.Gossip {
		// Redis and Valkey would copy these flags into their own tables.
		g := &f.Gossip[i]
		if g.Flags&(bus.FlagMyself|bus.FlagHandshake|bus.FlagNoAddress|bus.FlagMeet) != 0 || g.ID == f.Header.Sender {
			s.failf("%s gossiped about %v with flags %#x", sender, g.ID, g.Flags)
		}
	}
}
