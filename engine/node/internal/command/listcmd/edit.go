package listcmd

import (
	"math"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/list"
)

func push(end list.End) command.Handler {
	return func(c *command.Call) error {
		e, err := c.Edit(c.Args[1], store.List)
		if err != nil {
			return err
		}
		return pushArgs(c, e, end)
	}
}

func pushIfExists(end list.End) command.Handler {
	return func(c *command.Call) error {
		e, err := c.Edit(c.Args[1], store.List)
		if err != nil {
			return err
		}
		if !e.Exists() {
			c.Reply.Int(0)
			return nil
		}
		return pushArgs(c, e, end)
	}
}

func pushArgs(c *command.Call, e *store.Entry, end list.End) error {
	if err := checkLengths(c.Args[2:]...); err != nil {
		return err
	}
	l := open(c, e)
	l.Push(end, c.Args[2:]...)
	c.Reply.Int(int64(l.Len()))
	l.Save()
	c.Changed(e, settings.EventList, named(end, "lpush", "rpush"))
	return nil
}

func lset(c *command.Call) error {
	e, err := c.Edit(c.Args[1], store.List)
	if err != nil {
		return err
	}
	if !e.Exists() {
		return command.ErrNoSuchKey
	}
	index, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	if err := checkLengths(c.Args[3]); err != nil {
		return err
	}
	l := open(c, e)
	found := l.Set(fromHead(index, l.Len()), c.Args[3])
	l.Save()
	if !found {
		return command.Error("ERR index out of range")
	}
	c.Changed(e, settings.EventList, "lset")
	c.Reply.OK()
	return nil
}

func linsert(c *command.Call) error {
	side, err := parseEnd(c.Args[2], "before", "after")
	if err != nil {
		return err
	}
	if err := checkLengths(c.Args[4]); err != nil {
		return err
	}
	e, err := c.Edit(c.Args[1], store.List)
	if err != nil {
		return err
	}
	if !e.Exists() {
		c.Reply.Int(0)
		return nil
	}
	l := open(c, e)
	found, length := l.Insert(c.Args[3], side, c.Args[4]), -1
	if found {
		length = l.Len()
	}
	l.Save()
	if found {
		c.Changed(e, settings.EventList, "linsert")
	}
	c.Reply.Int(int64(length))
	return nil
}

func lrem(c *command.Call) error {
	limit, err := command.IntBetween(c.Args[2], -math.MaxInt64, math.MaxInt64)
	if err != nil {
		return err
	}
	e, err := c.Edit(c.Args[1], store.List)
	if err != nil {
		return err
	}
	from := list.Head
	if limit < 0 {
		from, limit = list.Tail, -limit
	} else if limit == 0 {
		limit = math.MaxInt64
	}
	l := open(c, e)
	removed := l.Remove(from, c.Args[3], int(limit))
	if removed > 0 {
		l.Save()
		c.Shrunk(e, settings.EventList, "lrem")
	}
	c.Reply.Int(int64(removed))
	return nil
}

func ltrim(c *command.Call) error {
	kept, err := parseSpan(c.Args[2], c.Args[3])
	if err != nil {
		return err
	}
	e, err := c.Edit(c.Args[1], store.List)
	if err != nil {
		return err
	}
	c.Reply.OK()
	if !e.Exists() {
		return nil
	}
	l := open(c, e)
	first, count := kept.within(l.Len())
	if count == l.Len() {
		c.NoEffect() // As in Redis, WATCH and subscribers still hear of it.
	}
	l.Drop(list.Head, first)
	l.Drop(list.Tail, l.Len()-count)
	l.Save()
	c.Shrunk(e, settings.EventList, "ltrim")
	return nil
}
