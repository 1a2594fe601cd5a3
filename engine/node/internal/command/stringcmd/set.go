package stringcmd

import (
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
)

func set(c *command.Call) error {
	var o options
	if err := o.parse(c.Args[3:], forSet); err != nil {
		return err
	}
	return setWith(c, c.Args[2], &o)
}

func setEx(unit command.ExpiryUnit) command.Handler {
	return func(c *command.Call) error {
		return setWith(c, c.Args[3], &options{timed: true, unit: unit, amount: c.Args[2]})
	}
}

func getSet(c *command.Call) error { return setWith(c, c.Args[2], &options{get: true}) }

func setWith(c *command.Call, value []byte, o *options) error {
	deadline, err := o.deadline(c)
	if err != nil {
		return err
	}
	var e *store.Entry
	if !o.get {
		e = c.EditAny(c.Args[1])
	} else if e, err = editAndReply(c); err != nil {
		return err
	}
	if o.onlyNew && e.Exists() || o.onlyExisting && !e.Exists() {
		if !o.get {
			c.Reply.Null()
		}
		return nil
	}

	if o.keepTTL {
		deadline = e.Deadline()
	}
	replace(c, e, value, deadline)
	if o.timed {
		c.Notify(e, settings.EventGeneric, "expire")
		if c.Journaling() {
			c.Effect("SET", c.Args[1], value, []byte("PXAT"), command.Itoa(deadline))
		}
	}
	if !o.get {
		c.Reply.OK()
	}
	return nil
}

func setNX(c *command.Call) error {
	e := c.EditAny(c.Args[1])
	c.ReplyBool(!e.Exists())
	if !e.Exists() {
		replace(c, e, c.Args[2], 0)
	}
	return nil
}

func mset(c *command.Call) error {
	if len(c.Args)%2 == 0 {
		return c.WrongArity()
	}
	setPairs(c)
	c.Reply.OK()
	return nil
}

func msetNX(c *command.Call) error {
	if len(c.Args)%2 == 0 {
		return c.WrongArity()
	}
	for i := 1; i < len(c.Args); i += 2 {
		if c.EditAny(c.Args[i]).Exists() {
			c.Reply.Int(0)
			return nil
		}
	}
	setPairs(c)
	c.Reply.Int(1)
	return nil
}

func setPairs(c *command.Call) {
	for i := 1; i < len(c.Args); i += 2 {
		replace(c, c.EditAny(c.Args[i]), c.Args[i+1], 0)
	}
}

func replace(c *command.Call, e *store.Entry, value []byte, deadline int64) {
	e.Replace(store.String, store.Plain, value, deadline)
	c.Changed(e, settings.EventString, "set")
}
