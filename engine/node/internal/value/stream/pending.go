package stream

import "iter"

// A Pending entry was delivered and has not been acknowledged. The entry itself may be gone.
type Pending struct {
	ID          ID
	Owner       *Consumer
	DeliveredAt int64 // The last time, in Unix milliseconds.
	Deliveries  int64
}

// A delivery is a Pending as stored.
type delivery struct {
	owner     serial
	at, count int64
}

func (g *Group) expand(id ID, d delivery) Pending {
	owner, _ := g.bySerial.get(d.owner)
	return Pending{ID: id, Owner: owner, DeliveredAt: d.at, Deliveries: d.count}
}

// PendingCount returns the number of the group's pending entries.
func (g *Group) PendingCount() int { return g.pending.len }

// PendingCount returns the number of the consumer's pending entries.
func (c *Consumer) PendingCount() int { return c.pending.len }

// PendingBounds returns the least and greatest pending IDs. There must be some.
func (g *Group) PendingBounds() (first, last ID) {
	first, _ = g.pending.first()
	last, _ = g.pending.last()
	return first, last
}

// Pending returns the pending entry with the given ID.
func (g *Group) Pending(id ID) (Pending, bool) {
	d, found := g.pending.get(id)
	if !found {
		return Pending{}, false
	}
	return g.expand(id, d), true
}

// PendingFrom yields pending entries from start upwards: those of owner, or all if owner is nil.
// Pending entries may not change meanwhile.
func (g *Group) PendingFrom(start ID, owner *Consumer) iter.Seq[Pending] {
	return func(yield func(Pending) bool) { g.ascendPending(start, owner, yield) }
}

func (g *Group) ascendPending(start ID, owner *Consumer, yield func(Pending) bool) {
	if owner == nil {
		g.pending.ascend(start, func(id ID, d delivery) bool { return yield(g.expand(id, d)) })
		return
	}
	owner.pending.ascend(start, func(id ID, _ struct{}) bool {
		p, _ := g.Pending(id)
		return yield(p)
	})
}

// StepPending is PendingFrom for a caller that changes pending entries as it goes. It seeks anew
// for each one.
func (g *Group) StepPending(start ID, owner *Consumer) iter.Seq[Pending] {
	return func(yield func(Pending) bool) {
		for from, more := start, true; more; {
			p, found := g.firstPending(from, owner)
			if !found || !yield(p) {
				return
			}
			from, more = p.ID.Next()
		}
	}
}

func (g *Group) firstPending(start ID, owner *Consumer) (Pending, bool) {
	for p := range g.PendingFrom(start, owner) {
		return p, true
	}
	return Pending{}, false
}

// SetPending records p, taking the entry from its previous owner if it had one.
func (g *Group) SetPending(p Pending) {
	old, existed := g.pending.set(p.ID, delivery{owner: p.Owner.serial, at: p.DeliveredAt, count: p.Deliveries})
	switch {
	case !existed:
		g.stream.bytes += pendingBytes
	case old.owner == p.Owner.serial:
		return
	default:
		g.disown(p.ID, old)
	}
	p.Owner.pending.set(p.ID, struct{}{})
}

// Ack forgets a pending entry, and reports whether there was one.
func (g *Group) Ack(id ID) bool {
	d, found := g.pending.remove(id)
	if found {
		g.disown(id, d)
		g.stream.bytes -= pendingBytes
	}
	return found
}

func (g *Group) disown(id ID, d delivery) {
	owner, _ := g.bySerial.get(d.owner)
	owner.pending.remove(id)
}
