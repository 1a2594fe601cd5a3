package command

import (
	"slices"
	"strconv"

	"github.com/kithdb/kith/internal/rdb/listpack"
)

// ReplyWhole is Reply.Bulk for a value that is the command's whole reply, and after which it cannot fail.
func (c *Call) ReplyWhole(value []byte) {
	if len(value) > maxBriefBytes && c.answersDirectly() {
		c.Client.Privileged.ReplyBulk(value)
	} else {
		c.Reply.Bulk(value)
	}
}

// answersDirectly reports whether the reply goes to a client of this loop, with nothing around it
// and no disk to wait for.
func (c *Call) answersDirectly() bool {
	cl := c.Client
	return cl != nil && cl.call == c && cl.Conn != nil && c.Reply == cl.Conn.Reply() && !c.inTransaction &&
		c.Server.journals.durable.Load() == nil
}

// CheckReplySize returns an error once the reply is larger than any one string may be. A command
// whose reply is not bounded by the data, such as SRANDMEMBER with a negative count, calls it as it goes.
func (c *Call) CheckReplySize() error {
	if c.Reply.Len()-c.replyStart > c.Settings.ProtoMaxBulkLen {
		return errReplyTooLong
	}
	return nil
}

// CheckReplyCount returns that error at once if n strings would pass the bound even if all were empty.
func (c *Call) CheckReplyCount(n int64) error {
	if n > int64(c.Settings.ProtoMaxBulkLen/len("$0\r\n\r\n")) {
		return errReplyTooLong
	}
	return nil
}

// A RepeatGuard is CheckReplySize for a command whose reply is bounded by the data unless a name is
// given again and again. A long reply about different names is let through.
type RepeatGuard struct{ late map[string]bool } // The names answered since the reply became long.

// Check is called before each name is answered.
func (g *RepeatGuard) Check(c *Call, name []byte) error {
	if c.CheckReplySize() == nil {
		return nil
	}
	return g.note(name)
}

func (g *RepeatGuard) note(name []byte) error {
	if g.late[string(name)] {
		return errReplyTooLong
	}
	if g.late == nil {
		g.late = map[string]bool{}
	}
	g.late[string(name)] = true
	return nil
}

// ReplyScan makes a SCAN's reply out of the n elements that the handler has written.
func (c *Call) ReplyScan(cursor uint64, n int) {
	c.Reply.WrapArray(c.replyStart, n)
	elements := slices.Clone(c.Reply.Bytes()[c.replyStart:])
	c.Reply.Truncate(c.replyStart)
	c.Reply.Array(2)
	c.Reply.BulkString(strconv.FormatUint(cursor, 10))
	c.Reply.Raw(elements)
}

// ReplyElement writes an element of a collection as a string.
func (c *Call) ReplyElement(e listpack.Element) {
	if n, isInt := e.Int(); isInt {
		c.Reply.BulkInt(n)
	} else {
		c.Reply.Bulk(e.Bytes(nil))
	}
}

// ReplyBool writes 1 or 0.
func (c *Call) ReplyBool(yes bool) {
	if yes {
		c.Reply.Int(1)
	} else {
		c.Reply.Int(0)
	}
}
