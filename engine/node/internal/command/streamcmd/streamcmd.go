// Package streamcmd holds the commands on streams and their consumer groups.
package streamcmd

import (
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/stream"
)

// Commands is the family.
var Commands = []command.Spec{
	{Name: "xadd", Run: xadd},
	{Name: "xtrim", Run: xtrim},
	{Name: "xdel", Run: xdel},
	{Name: "xsetid", Run: xsetid},
	{Name: "xlen", Run: xlen},
	{Name: "xrange", Run: xrange},
	{Name: "xrevrange", Run: xrevrange},
	{Name: "xread", Run: xread},
	{Name: "xreadgroup", Run: xreadgroup},
	{Name: "xack", Run: xack},
	{Name: "xpending", Run: xpending},
	{Name: "xclaim", Run: xclaim},
	{Name: "xautoclaim", Run: xautoclaim},
	{Name: "xgroup|create", Run: createGroup},
	{Name: "xgroup|setid", Run: setGroupID},
	{Name: "xgroup|destroy", Run: destroyGroup},
	{Name: "xgroup|createconsumer", Run: createConsumer},
	{Name: "xgroup|delconsumer", Run: deleteConsumer},
	{Name: "xgroup|help", Run: command.Help},
	{Name: "xinfo|stream", Run: streamInfo},
	{Name: "xinfo|groups", Run: groupsInfo},
	{Name: "xinfo|consumers", Run: consumersInfo},
	{Name: "xinfo|help", Run: command.Help},
}

// read returns the stream at key, or nil if there is none.
func read(c *command.Call, key []byte) (*stream.Stream, error) {
	e, err := c.Read(key, store.Stream)
	if err != nil {
		return nil, err
	}
	return stream.Open(e), nil
}

// edit is read for a stream that may be changed.
func edit(c *command.Call, key []byte) (*store.Entry, *stream.Stream, error) {
	e, err := c.Edit(key, store.Stream)
	if err != nil {
		return nil, nil, err
	}
	return e, stream.Open(e), nil
}

func replyID(c *command.Call, id stream.ID) {
	var buf [stream.MaxIDLen]byte
	c.Reply.Bulk(id.AppendTo(buf[:0]))
}

func replyIDs(c *command.Call, ids []stream.ID) {
	c.Reply.Array(len(ids))
	for _, id := range ids {
		replyID(c, id)
	}
}

func replyEntry(c *command.Call, e *stream.Entry) {
	c.Reply.Array(2)
	replyID(c, e.ID)
	c.Reply.Array(2 * e.Fields)
	for field, value := range e.Pairs() {
		c.ReplyElement(field)
		c.ReplyElement(value)
	}
}

// replyEntries writes an array of up to count entries. Here as in most stream commands, zero means all.
func replyEntries(c *command.Call, s *stream.Stream, span stream.Span, count int64) {
	mark, n := c.Reply.Len(), 0
	for e := range s.Entries(span) {
		replyEntry(c, &e)
		if n++; int64(n) == count {
			break
		}
	}
	c.Reply.WrapArray(mark, n)
}

// parseCount reads an integer, and takes any negative one for zero.
func parseCount(arg []byte) (int64, error) {
	n, err := command.Int(arg)
	return max(n, 0), err
}
