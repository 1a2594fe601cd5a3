package dump

import (
	"encoding/binary"
	"slices"

	"github.com/kithdb/kith/engine/node/internal/value/stream"
	"github.com/kithdb/kith/internal/rdb"
)

// An ID is written either as two lengths or, raw, as two big-endian words.
const rawIDBytes = 16

func rawID(buf *[rawIDBytes]byte, id stream.ID) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(buf[:0], id.Ms), id.Seq)
}

func parseRawID(raw []byte) stream.ID {
	return stream.ID{Ms: binary.BigEndian.Uint64(raw), Seq: binary.BigEndian.Uint64(raw[8:])}
}

func (w output) id(id stream.ID) {
	w.Length(id.Ms)
	w.Length(id.Seq)
}

func (d *Decoder) id() stream.ID { return stream.ID{Ms: d.Length(), Seq: d.Length()} }

func writeStream(w output, s *stream.Stream) {
	t := rdb.TypeStream2
	if w.Version() >= rdb.Redis72 {
		t = rdb.TypeStream3
	}
	w.begin(t)
	var raw [rawIDBytes]byte
	nodes, _ := s.Shape()
	w.Length(uint64(nodes))
	for base, lp := range s.Nodes() {
		w.String(rawID(&raw, base))
		w.String(withTrailers(lp, w.Version() == rdb.Valkey9))
	}
	w.Length(uint64(s.Len()))
	w.id(s.LastID())
	w.id(s.FirstID())
	w.id(s.MaxDeletedID)
	w.Length(uint64(s.EntriesAdded))
	w.Length(uint64(s.GroupCount()))
	for g := range s.Groups() {
		writeGroup(w, g, t)
	}
}

func writeGroup(w output, g *stream.Group, t rdb.Type) {
	var raw [rawIDBytes]byte
	w.String(g.Name)
	w.id(g.LastID)
	w.Length(uint64(g.EntriesRead))
	w.Length(uint64(g.PendingCount()))
	for p := range g.PendingFrom(stream.ID{}, nil) {
		w.Fixed(rawID(&raw, p.ID))
		w.Time(p.DeliveredAt)
		w.Length(uint64(p.Deliveries))
	}
	w.Length(uint64(g.ConsumerCount()))
	for c := range g.Consumers() {
		w.String(c.Name)
		if w.Time(c.SeenAt); t == rdb.TypeStream3 {
			w.Time(c.ActiveAt)
		}
		w.Length(uint64(c.PendingCount()))
		for p := range g.PendingFrom(stream.ID{}, c) {
			w.Fixed(rawID(&raw, p.ID))
		}
	}
}

func (d *Decoder) readStream(t rdb.Type) *stream.Stream {
	s := new(stream.Stream)
	for range d.Times(d.Length()) {
		d.name, d.input = d.String(d.name), d.String(d.input)
		if len(d.name) != rawIDBytes {
			d.Failf("the ID of a stream node has %d bytes", len(d.name))
		} else if err := s.RestoreNode(parseRawID(d.name), d.input); err != nil {
			d.Fail(err)
		}
	}

	length, lastID := int64(d.Length()), d.id()
	if s.EntriesAdded = length; t != rdb.TypeStream1 {
		d.id() // The first ID, which the nodes tell again.
		s.MaxDeletedID, s.EntriesAdded = d.id(), int64(d.Length())
	}
	if length != s.Len() || s.EntriesAdded < length {
		d.Failf("a stream of %d entries claims to have %d, of %d ever added", s.Len(), length, s.EntriesAdded)
	}
	if lastID.Less(s.NewestID()) {
		d.Failf("a stream has the entry %v beyond its last ID %v", s.NewestID(), lastID)
	}
	if d.Err() == nil {
		s.SetLastID(lastID)
	}
	for range d.Times(d.Length()) {
		d.readGroup(s, t)
	}
	return s
}

func (d *Decoder) readGroup(s *stream.Stream, t rdb.Type) {
	d.name = d.String(d.name)
	lastID := d.id()
	entriesRead := inferEntriesRead(s, lastID)
	if t != rdb.TypeStream1 {
		entriesRead = int64(d.Length())
	}
	g := s.CreateGroup(d.name, lastID, entriesRead)
	if g == nil || entriesRead < stream.Unknown {
		d.Failf("the consumer group %q is repeated, or has read a negative count", excerpt(d.name))
		return
	}

	var pending []stream.Pending
	for i := range d.Times(d.Length()) {
		p := stream.Pending{ID: parseRawID(d.Fixed(rawIDBytes)), DeliveredAt: d.Time(), Deliveries: int64(d.Length())}
		if i > 0 && !pending[i-1].ID.Less(p.ID) {
			d.Failf("the pending entry %v is repeated or out of order", p.ID)
		}
		pending = append(pending, p)
	}
	for range d.Times(d.Length()) {
		d.readConsumer(g, pending, t)
	}
	if g.PendingCount() != len(pending) {
		d.Failf("the consumer group %q has a pending entry that no consumer owns", excerpt(g.Name))
	}
}

// inferEntriesRead stands in for the count that Redis 5 and 6 did not keep.
func inferEntriesRead(s *stream.Stream, lastRead stream.ID) int64 {
	switch {
	case s.Len() == 0 || lastRead == s.LastID():
		return s.Len()
	case lastRead.Less(s.FirstID()):
		return 0
	case lastRead == s.FirstID():
		return 1
	}
	return stream.Unknown
}

// readConsumer gives the consumer those of the group's pending entries that it names.
func (d *Decoder) readConsumer(g *stream.Group, pending []stream.Pending, t rdb.Type) {
	d.name = d.String(d.name)
	c, created := g.EnsureConsumer(d.name, d.Time())
	if !created {
		d.Failf("the consumer %q is repeated", excerpt(d.name))
	}
	if c.ActiveAt = c.SeenAt; t == rdb.TypeStream3 {
		c.ActiveAt = d.Time()
	}
	for range d.Times(d.Length()) {
		id := parseRawID(d.Fixed(rawIDBytes))
		i, found := slices.BinarySearchFunc(pending, id, comparePending)
		if !found || pending[i].Owner != nil {
			d.Failf("the consumer %q claims %v, which is not pending or has an owner", excerpt(c.Name), id)
			return
		}
		pending[i].Owner = c
		g.SetPending(pending[i])
	}
}

func comparePending(p stream.Pending, id stream.ID) int {
	switch {
	case p.ID.Less(id):
		return -1
	case p.ID == id:
		return 0
	}
	return 1
}
