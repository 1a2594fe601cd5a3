package streamcmd

import (
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/value/stream"
)

// defaultFullCount is how much of each list XINFO STREAM FULL shows without COUNT.
const defaultFullCount = 10

// A report writes the fields of XINFO's maps.
type report struct{ *command.Call }

func (r report) int(field string, n int64) {
	r.Reply.BulkString(field)
	r.Reply.Int(n)
}

func (r report) count(field string, n int) { r.int(field, int64(n)) }

func (r report) intIfKnown(field string, n int64, known bool) {
	if r.Reply.BulkString(field); known {
		r.Reply.Int(n)
	} else {
		r.Reply.Null()
	}
}

func (r report) id(field string, id stream.ID) {
	r.Reply.BulkString(field)
	replyID(r.Call, id)
}

// named starts a map of n fields, and writes the first.
func (r report) named(n int, name []byte) {
	r.Reply.Map(n)
	r.Reply.BulkString("name")
	r.Reply.Bulk(name)
}

func (r report) entry(field string, s *stream.Stream, id stream.ID) {
	r.Reply.BulkString(field)
	if e, found := s.Get(id); found {
		replyEntry(r.Call, &e)
	} else {
		r.Reply.Null()
	}
}

// progress writes three fields.
func (r report) progress(g *stream.Group) {
	r.id("last-delivered-id", g.LastID)
	r.intIfKnown("entries-read", g.EntriesRead, g.EntriesRead != stream.Unknown)
	lag, known := g.Lag()
	r.intIfKnown("lag", lag, known)
}

// summary writes seven fields.
func (r report) summary(s *stream.Stream) {
	nodes, pages := s.Shape()
	r.int("length", s.Len())
	r.count("radix-tree-keys", nodes)
	r.count("radix-tree-nodes", pages)
	r.id("last-generated-id", s.LastID())
	r.id("max-deleted-entry-id", s.MaxDeletedID)
	r.int("entries-added", s.EntriesAdded)
	r.id("recorded-first-entry-id", s.FirstID())
}

// pending writes up to count pending entries: the owner's, or if that is nil everyone's, by name.
func (r report) pending(g *stream.Group, owner *stream.Consumer, count int64) {
	r.Reply.BulkString("pending")
	mark, n := r.Reply.Len(), 0
	for p := range g.PendingFrom(stream.ID{}, owner) {
		if owner == nil {
			r.Reply.Array(4)
			replyID(r.Call, p.ID)
			r.Reply.Bulk(p.Owner.Name)
		} else {
			r.Reply.Array(3)
			replyID(r.Call, p.ID)
		}
		r.Reply.Int(p.DeliveredAt)
		r.Reply.Int(p.Deliveries)
		if n++; int64(n) == count {
			break
		}
	}
	r.Reply.WrapArray(mark, n)
}

func (r report) full(s *stream.Stream, count int64) {
	r.Reply.Map(9)
	r.summary(s)
	r.Reply.BulkString("entries")
	replyEntries(r.Call, s, stream.Everything(), count)
	r.Reply.BulkString("groups")
	r.Reply.Array(s.GroupCount())
	for g := range s.Groups() {
		r.named(7, g.Name)
		r.progress(g)
		r.count("pel-count", g.PendingCount())
		r.pending(g, nil, count)
		r.Reply.BulkString("consumers")
		r.Reply.Array(g.ConsumerCount())
		for consumer := range g.Consumers() {
			r.named(5, consumer.Name)
			r.int("seen-time", consumer.SeenAt)
			r.int("active-time", consumer.ActiveAt)
			r.count("pel-count", consumer.PendingCount())
			r.pending(g, consumer, count)
		}
	}
}

func existingStream(c *command.Call) (*stream.Stream, error) {
	s, err := read(c, c.Args[2])
	if s == nil && err == nil {
		err = command.ErrNoSuchKey
	}
	return s, err
}

func streamInfo(c *command.Call) error {
	s, err := existingStream(c)
	if err != nil {
		return err
	}
	switch r, options := (report{c}), c.Args[3:]; {
	case len(options) == 0:
		r.Reply.Map(10)
		r.summary(s)
		r.count("groups", s.GroupCount())
		r.entry("first-entry", s, s.FirstID())
		r.entry("last-entry", s, s.NewestID())
	case len(options) == 1 && command.Is(options[0], "full"):
		r.full(s, defaultFullCount)
	case len(options) == 3 && command.Is(options[0], "full") && command.Is(options[1], "count"):
		count, err := command.Int(options[2])
		if err != nil {
			return err
		}
		if count < 0 {
			count = defaultFullCount
		}
		r.full(s, count)
	default:
		return c.BadSubcommand()
	}
	return nil
}

func groupsInfo(c *command.Call) error {
	s, err := existingStream(c)
	if err != nil {
		return err
	}
	r := report{c}
	r.Reply.Array(s.GroupCount())
	for g := range s.Groups() {
		r.named(6, g.Name)
		r.count("consumers", g.ConsumerCount())
		r.count("pending", g.PendingCount())
		r.progress(g)
	}
	return nil
}

func consumersInfo(c *command.Call) error {
	s, err := existingStream(c)
	if err != nil {
		return err
	}
	g := s.Group(c.Args[3])
	if g == nil {
		return errNoGroup(c)
	}
	r := report{c}
	r.Reply.Array(g.ConsumerCount())
	for consumer := range g.Consumers() {
		inactive := int64(stream.Never)
		if consumer.ActiveAt != stream.Never {
			inactive = max(c.Now()-consumer.ActiveAt, 0)
		}
		r.named(4, consumer.Name)
		r.count("pending", consumer.PendingCount())
		r.int("idle", max(c.Now()-consumer.SeenAt, 0))
		r.int("inactive", inactive)
	}
	return nil
}
