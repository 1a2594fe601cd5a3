package setcmd

import (
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/value/set"
)

// usualOperands is how many sets a command can combine before that allocates.
const usualOperands = 4

func sinter(c *command.Call) error { return combine(c, set.Intersection) }
func sunion(c *command.Call) error { return combine(c, set.Union) }
func sdiff(c *command.Call) error  { return combine(c, set.Difference) }

func sinterStore(c *command.Call) error { return combineAndStore(c, set.Intersection) }
func sunionStore(c *command.Call) error { return combineAndStore(c, set.Union) }
func sdiffStore(c *command.Call) error  { return combineAndStore(c, set.Difference) }

// readAll appends the sets at keys to sets.
func readAll(c *command.Call, sets []set.Set, keys [][]byte) ([]set.Set, error) {
	for _, key := range keys {
		s, err := read(c, key)
		if err != nil {
			return nil, err
		}
		sets = append(sets, s)
	}
	return sets, nil
}

func combine(c *command.Call, operation set.Operation) error {
	sets, err := readAll(c, make([]set.Set, 0, usualOperands), c.Args[1:])
	if err != nil {
		return err
	}
	start, n := c.Reply.Len(), 0
	for m := range operation.Of(sets) {
		c.ReplyElement(m)
		n++
	}
	c.Reply.WrapSet(start, n)
	return nil
}

func combineAndStore(c *command.Call, operation set.Operation) error {
	e := c.EditAny(c.Args[1])
	sets, err := readAll(c, make([]set.Set, 0, usualOperands), c.Args[2:])
	if err != nil {
		return err
	}
	result := set.New(e, limits(c))
	result.Fill(operation, sets)
	c.Reply.Int(int64(result.Len()))
	if result.Len() == 0 {
		if e.Delete() {
			c.Changed(e, settings.EventGeneric, "del")
		}
		return nil
	}
	if result.Save(); e.Deadline() != 0 {
		e.SetDeadline(0)
	}
	c.Changed(e, settings.EventSet, c.Command.Name)
	return nil
}

func sinterCard(c *command.Call) error {
	keys, err := command.IntAtLeast(c.Args[1], 1, "ERR numkeys should be greater than 0")
	if err != nil {
		return err
	}
	if keys > int64(len(c.Args)-2) {
		return command.Error("ERR Number of keys can't be greater than number of args")
	}
	var limit int64 // Zero is none.
	for options := c.Args[2+keys:]; len(options) > 0; options = options[2:] {
		if len(options) < 2 || !command.Is(options[0], "limit") {
			return command.ErrSyntax
		}
		if limit, err = command.IntAtLeast(options[1], 0, "ERR LIMIT can't be negative"); err != nil {
			return err
		}
	}
	sets, err := readAll(c, make([]set.Set, 0, usualOperands), c.Args[2:2+keys])
	if err != nil {
		return err
	}
	var n int64
	for range set.Intersection.Of(sets) {
		if n++; n == limit {
			break
		}
	}
	c.Reply.Int(n)
	return nil
}
