package listcmd

import (
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/list"
)

// A move takes an element from one end of the list Args[1] to one end of the list Args[2].
type move struct{ from, to list.End }

func parseMove(c *command.Call) (m move, err error) {
	if m.from, err = parseEnd(c.Args[3], "left", "right"); err == nil {
		m.to, err = parseEnd(c.Args[4], "left", "right")
	}
	return m, err
}

func lmove(c *command.Call) error {
	m, err := parseMove(c)
	if err != nil {
		return err
	}
	return m.now(c)
}

func blmove(c *command.Call) error {
	m, err := parseMove(c)
	if err != nil {
		return err
	}
	return m.orWait(c, "LMOVE")
}

func rpoplpush(c *command.Call) error { return move{list.Tail, list.Head}.now(c) }

func brpoplpush(c *command.Call) error { return move{list.Tail, list.Head}.orWait(c, "RPOPLPUSH") }

func (m move) now(c *command.Call) error {
	if moved, err := m.try(c); moved || err != nil {
		return err
	}
	c.Reply.Null()
	return nil
}

// orWait serves a blocking command, which is the command called plain with a timeout at its end.
func (m move) orWait(c *command.Call, plain string) error {
	last := len(c.Args) - 1
	timeout, err := c.TimeoutSeconds(c.Args[last])
	if err != nil {
		return err
	}
	switch moved, err := m.try(c); {
	case err != nil:
		return err
	case moved:
		c.Effect(plain, c.Args[1:last]...)
	case c.CanBlock():
		return c.Block(command.Wait{Keys: c.Args[1:2], Type: store.List, Timeout: timeout})
	default:
		c.Reply.Null()
	}
	return nil
}

// try replies with the element, unless the source is missing.
func (m move) try(c *command.Call) (moved bool, err error) {
	source, err := c.Edit(c.Args[1], store.List)
	if err != nil || !source.Exists() {
		return false, err
	}
	destination, err := c.Edit(c.Args[2], store.List)
	if err != nil {
		return false, err
	}
	var buf [256]byte
	l := open(c, source)
	text := l.Pop(m.from, buf[:])
	// Saving halfway through a rotation would delete a list of one element, and its deadline with it.
	if string(c.Args[1]) != string(c.Args[2]) {
		l.Save()
		l = open(c, destination)
	}
	l.Push(m.to, text)
	l.Save()
	c.Reply.Bulk(text)
	c.Changed(destination, settings.EventList, named(m.to, "lpush", "rpush"))
	c.Shrunk(source, settings.EventList, named(m.from, "lpop", "rpop"))
	return true, nil
}
