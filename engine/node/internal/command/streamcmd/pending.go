package streamcmd

import (
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/value/stream"
)

func xack(c *command.Call) error {
	m, err := editGroup(c, c.Args[1], c.Args[2])
	if err != nil {
		return err
	}
	var acked int64
	if m.group != nil {
		ids, err := parseIDs(make([]stream.ID, 0, usualIDs), c.Args[3:])
		if err != nil {
			return err
		}
		for _, id := range ids {
			if m.group.Ack(id) {
				acked++
			}
		}
	}
	if acked > 0 {
		c.ChangedQuietly(m.entry)
	}
	c.Reply.Int(acked)
	return nil
}

// A pendingQuery is the arguments of XPENDING's long form.
type pendingQuery struct {
	span           stream.Span
	minIdle, count int64
	consumer       [][]byte // Its name, if one was given.
}

func parsePendingQuery(args [][]byte) (q pendingQuery, err error) {
	if len(args) < 3 || len(args) > 6 {
		return q, command.ErrSyntax
	}
	if command.Is(args[0], "idle") {
		if q.minIdle, err = command.Int(args[1]); err != nil {
			return q, err
		}
		if args = args[2:]; len(args) < 3 {
			return q, command.ErrSyntax
		}
	}
	if q.count, err = parseCount(args[2]); err != nil {
		return q, err
	}
	q.consumer = args[3:]
	q.span, err = parseSpan(args[0], args[1])
	return q, err
}

func xpending(c *command.Call) (err error) {
	var q pendingQuery
	detailed := len(c.Args) > 3
	if detailed {
		if q, err = parsePendingQuery(c.Args[3:]); err != nil {
			return err
		}
	}
	s, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	var g *stream.Group
	if s != nil {
		g = s.Group(c.Args[2])
	}
	switch {
	case g == nil:
		return errNoKeyOrGroup(c.Args[1], c.Args[2])
	case detailed:
		q.reply(c, g)
	default:
		replyPendingSummary(c, g)
	}
	return nil
}

func (q *pendingQuery) reply(c *command.Call, g *stream.Group) {
	var owner *stream.Consumer
	if len(q.consumer) > 0 {
		if owner = g.Consumer(q.consumer[0]); owner == nil {
			c.Reply.Array(0)
			return
		}
	}
	mark, n := c.Reply.Len(), 0
	for p := range g.PendingFrom(q.span.Start, owner) {
		if int64(n) == q.count || q.span.End.Less(p.ID) {
			break
		}
		if idle := max(c.Now()-p.DeliveredAt, 0); idle >= q.minIdle {
			c.Reply.Array(4)
			replyID(c, p.ID)
			c.Reply.Bulk(p.Owner.Name)
			c.Reply.Int(idle)
			c.Reply.Int(p.Deliveries)
			n++
		}
	}
	c.Reply.WrapArray(mark, n)
}

func replyPendingSummary(c *command.Call, g *stream.Group) {
	c.Reply.Array(4)
	c.Reply.Int(int64(g.PendingCount()))
	if g.PendingCount() == 0 {
		c.Reply.Null()
		c.Reply.Null()
		c.Reply.NullArray()
		return
	}
	first, last := g.PendingBounds()
	replyID(c, first)
	replyID(c, last)
	mark, n := c.Reply.Len(), 0
	for consumer := range g.Consumers() {
		if consumer.PendingCount() > 0 {
			c.Reply.Array(2)
			c.Reply.Bulk(consumer.Name)
			c.Reply.BulkInt(int64(consumer.PendingCount()))
			n++
		}
	}
	c.Reply.WrapArray(mark, n)
}
