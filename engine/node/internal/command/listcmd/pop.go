package listcmd

import (
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/list"
)

func pop(end list.End) command.Handler {
	return func(c *command.Call) error {
		if len(c.Args) > 2 {
			return popCount(c, end)
		}
		e, err := c.Edit(c.Args[1], store.List)
		switch {
		case err != nil:
			return err
		case e.Exists():
			take(c, e, end, 1)
		default:
			c.Reply.Null()
		}
		return nil
	}
}

func popCount(c *command.Call, end list.End) error {
	if len(c.Args) > 3 {
		return c.WrongArity()
	}
	count, err := command.IntAtLeast(c.Args[2], 0, command.ErrNotPositive)
	if err != nil {
		return err
	}
	e, err := c.Edit(c.Args[1], store.List)
	switch {
	case err != nil:
		return err
	case !e.Exists():
		c.Reply.NullArray()
	case count == 0:
		c.Reply.Array(0)
	default:
		takeArray(c, e, end, count)
	}
	return nil
}

// take moves n elements, which the list must have, to the reply.
func take(c *command.Call, e *store.Entry, end list.End, n int) {
	l := open(c, e)
	for element := range l.From(end, n) {
		c.ReplyElement(element)
	}
	l.Drop(end, n)
	l.Save()
	c.Shrunk(e, settings.EventList, named(end, "lpop", "rpop"))
}

// takeArray replies with up to count elements, and returns how many.
func takeArray(c *command.Call, e *store.Entry, end list.End, count int64) int {
	l := open(c, e)
	n := min(int(count), l.Len())
	c.Reply.Array(n)
	take(c, e, end, n)
	return n
}

// firstList returns the first of keys that exists, or nil.
func firstList(c *command.Call, keys [][]byte) (*store.Entry, error) {
	for _, key := range keys {
		if e, err := c.Edit(key, store.List); err != nil || e.Exists() {
			return e, err
		}
	}
	return nil, nil
}

func blockingPop(end list.End) command.Handler {
	return func(c *command.Call) error {
		keys := c.Args[1 : len(c.Args)-1]
		timeout, err := c.TimeoutSeconds(c.Args[len(c.Args)-1])
		if err != nil {
			return err
		}
		e, err := firstList(c, keys)
		if err != nil {
			return err
		}
		if e == nil {
			return c.Block(command.Wait{Keys: keys, Type: store.List, Timeout: timeout})
		}
		c.Reply.Array(2)
		c.Reply.Bulk(e.Key().Name)
		take(c, e, end, 1)
		c.Effect(named(end, "LPOP", "RPOP"), e.Key().Name)
		return nil
	}
}

// A multiPop is the arguments of LMPOP.
type multiPop struct {
	keys  [][]byte
	end   list.End
	count int64
}

func parseMultiPop(args resp.Request) (p multiPop, err error) {
	keyCount, err := command.IntAtLeast(args[0], 1, "ERR numkeys should be greater than 0")
	if err != nil {
		return p, err
	}
	if args = args[1:]; keyCount >= int64(len(args)) {
		return p, command.ErrSyntax
	}
	p.keys, p.count = args[:keyCount], 1
	if p.end, err = parseEnd(args[keyCount], "left", "right"); err != nil {
		return p, err
	}
	options := args[keyCount+1:]
	if len(options) >= 2 && command.Is(options[0], "count") {
		p.count, err = command.IntAtLeast(options[1], 1, "ERR count should be greater than 0")
		options = options[2:]
	}
	if err == nil && len(options) > 0 {
		err = command.ErrSyntax
	}
	return p, err
}

// try replies unless all the lists are missing.
func (p multiPop) try(c *command.Call) (served bool, err error) {
	e, err := firstList(c, p.keys)
	if e == nil {
		return false, err
	}
	c.Reply.Array(2)
	c.Reply.Bulk(e.Key().Name)
	if n := takeArray(c, e, p.end, p.count); c.Journaling() {
		c.Effect(named(p.end, "LPOP", "RPOP"), e.Key().Name, command.Itoa(int64(n)))
	}
	return true, nil
}

func lmpop(c *command.Call) error {
	p, err := parseMultiPop(c.Args[1:])
	if err != nil {
		return err
	}
	if served, err := p.try(c); served || err != nil {
		return err
	}
	c.Reply.NullArray()
	return nil
}

func blmpop(c *command.Call) error {
	p, err := parseMultiPop(c.Args[2:])
	if err != nil {
		return err
	}
	timeout, err := c.TimeoutSeconds(c.Args[1])
	if err != nil {
		return err
	}
	if served, err := p.try(c); served || err != nil {
		return err
	}
	return c.Block(command.Wait{Keys: p.keys, Type: store.List, Timeout: timeout})
}
