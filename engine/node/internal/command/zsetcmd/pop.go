package zsetcmd

import (
	"strings"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/zset"
)

const (
	errNumKeys command.Error = "ERR numkeys should be greater than 0"
	errCount   command.Error = "ERR count should be greater than 0"
)

// popName returns the command that pops in a direction, which is also the name of its event.
func popName(direction zset.Direction) string {
	if direction == zset.Ascending {
		return "zpopmin"
	}
	return "zpopmax"
}

func pop(direction zset.Direction) command.Handler {
	return func(c *command.Call) (err error) {
		count, shape := int64(1), flat
		switch {
		case len(c.Args) > 3:
			return command.ErrSyntax
		case len(c.Args) == 3:
			if count, err = command.IntAtLeast(c.Args[2], 0, command.ErrNotPositive); err != nil {
				return err
			}
			shape = usualLayout(c.Reply, true)
		}
		e, err := c.Edit(c.Args[1], store.SortedSet)
		if err != nil {
			return err
		}
		z := zset.Open(e)
		s := z.All().Take(int(count), direction)
		shape.writeSpan(c.Reply, &z, s, direction)
		discard(c, e, s, direction)
		return nil
	}
}

func blockingPop(direction zset.Direction) command.Handler {
	return func(c *command.Call) error {
		last := len(c.Args) - 1
		timeout, err := c.TimeoutSeconds(c.Args[last])
		if err != nil {
			return err
		}
		keys := c.Args[1:last]
		e, err := firstExisting(c, keys)
		switch {
		case err != nil:
			return err
		case e == nil:
			return c.Block(command.Wait{Keys: keys, Type: store.SortedSet, Timeout: timeout})
		}
		z := zset.Open(e)
		s := z.All().Take(1, direction)
		c.Reply.Array(3)
		c.Reply.Bulk(e.Key().Name)
		flat.writeRank(c.Reply, &z, s.From)
		discard(c, e, s, direction)
		if c.Journaling() {
			c.Effect(strings.ToUpper(popName(direction)), e.Key().Name)
		}
		return nil
	}
}

// popOptions are the arguments that ZMPOP and BZMPOP share.
type popOptions struct {
	keys      resp.Request
	direction zset.Direction
	count     int64
}

func multiPop(c *command.Call) error {
	o, err := parsePopOptions(c.Args[1:])
	if err != nil {
		return err
	}
	popped, err := o.try(c)
	if !popped {
		c.Reply.NullArray()
	}
	return err
}

func blockingMultiPop(c *command.Call) error {
	o, err := parsePopOptions(c.Args[2:])
	if err != nil {
		return err
	}
	timeout, err := c.TimeoutSeconds(c.Args[1])
	if err != nil {
		return err
	}
	if popped, err := o.try(c); popped || err != nil {
		return err
	}
	return c.Block(command.Wait{Keys: o.keys, Type: store.SortedSet, Timeout: timeout})
}

func parsePopOptions(args resp.Request) (o popOptions, err error) {
	n, err := command.IntAtLeast(args[0], 1, errNumKeys)
	if err != nil {
		return o, err
	}
	if n > int64(len(args)-2) {
		return o, command.ErrSyntax
	}
	o.keys, o.count = args[1:1+n], 1
	switch end := args[1+n]; {
	case command.Is(end, "max"):
		o.direction = zset.Descending
	case !command.Is(end, "min"):
		return o, command.ErrSyntax
	}
	rest := args[2+n:]
	if len(rest) > 1 && command.Is(rest[0], "count") {
		if o.count, err = command.IntAtLeast(rest[1], 1, errCount); err != nil {
			return o, err
		}
		rest = rest[2:]
	}
	if len(rest) > 0 {
		return o, command.ErrSyntax
	}
	return o, nil
}

// try pops from the first of the keys that exists, and replies only if one does.
func (o popOptions) try(c *command.Call) (popped bool, err error) {
	e, err := firstExisting(c, o.keys)
	if e == nil {
		return false, err
	}
	z := zset.Open(e)
	s := z.All().Take(int(o.count), o.direction)
	c.Reply.Array(2)
	c.Reply.Bulk(e.Key().Name)
	paired.writeSpan(c.Reply, &z, s, o.direction)
	discard(c, e, s, o.direction)
	if c.Journaling() {
		c.Effect(strings.ToUpper(popName(o.direction)), e.Key().Name, command.Itoa(int64(s.Len())))
	}
	return true, nil
}

// firstExisting returns nil if none of the keys exists.
func firstExisting(c *command.Call, keys resp.Request) (*store.Entry, error) {
	for _, key := range keys {
		if e, err := c.Edit(key, store.SortedSet); err != nil || e.Exists() {
			return e, err
		}
	}
	return nil, nil
}

// discard removes the elements that a pop has replied with.
func discard(c *command.Call, e *store.Entry, s zset.Span, direction zset.Direction) {
	if s.Len() > 0 {
		z := zset.Open(e)
		z.RemoveSpan(s)
		z.Save()
		c.Shrunk(e, settings.EventZset, popName(direction))
	}
}
