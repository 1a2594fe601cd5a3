package stringcmd

import (
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
)

func get(c *command.Call) error {
	e, err := c.Read(c.Args[1], store.String)
	switch {
	case err != nil:
	case e.Exists():
		c.ReplyWhole(e.Bytes())
	default:
		c.Reply.Null()
	}
	return err
}

func mget(c *command.Call) error {
	c.Reply.Array(len(c.Args) - 1)
	var repeats command.RepeatGuard
	for _, key := range c.Args[1:] {
		if err := repeats.Check(c, key); err != nil {
			return err
		}
		replyValue(c, c.ReadAny(key))
	}
	return nil
}

func getDel(c *command.Call) error {
	e, err := editAndReply(c)
	if err != nil {
		return err
	}
	if e.Delete() {
		c.Changed(e, settings.EventGeneric, "del")
		c.Effect("DEL", c.Args[1])
	}
	return nil
}

func getEx(c *command.Call) error {
	var o options
	if err := o.parse(c.Args[2:], forGetEx); err != nil {
		return err
	}
	e, err := editAndReply(c)
	if err != nil || !e.Exists() {
		return err
	}
	deadline, err := o.deadline(c)
	switch key := c.Args[1]; {
	case err != nil:
		return err
	case deadline != 0 && !c.IsDue(deadline):
		e.SetDeadline(deadline)
		c.Changed(e, settings.EventGeneric, "expire")
		if c.Journaling() {
			c.Effect("PEXPIREAT", key, command.Itoa(deadline))
		}
	case deadline != 0:
		e.Delete()
		c.Changed(e, settings.EventGeneric, "del")
		c.Effect("DEL", key)
	case o.persist && e.Deadline() != 0:
		e.SetDeadline(0)
		c.Changed(e, settings.EventGeneric, "persist")
		c.Effect("PERSIST", key)
	}
	return nil
}

// editAndReply answers with the value that the command is about to change.
func editAndReply(c *command.Call) (*store.Entry, error) {
	e, err := c.Edit(c.Args[1], store.String)
	if err != nil {
		return nil, err
	}
	c.CountRead(e)
	replyValue(c, e)
	return e, nil
}

func replyValue(c *command.Call, e *store.Entry) {
	if e.Type() == store.String {
		c.Reply.Bulk(e.Bytes())
	} else {
		c.Reply.Null()
	}
}
