package zsetcmd

import (
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/zset"
)

func card(c *command.Call) error {
	z, err := Read(c, c.Args[1])
	if err != nil {
		return err
	}
	c.Reply.Int(int64(z.Len()))
	return nil
}

func scoresOf(c *command.Call) error {
	c.Reply.Array(len(c.Args) - 2)
	return scoreOf(c)
}

func scoreOf(c *command.Call) error {
	z, err := Read(c, c.Args[1])
	if err != nil {
		return err
	}
	for _, member := range c.Args[2:] {
		if score, ok := z.Score(member); ok {
			c.Reply.Float(score)
		} else {
			c.Reply.Null()
		}
	}
	return nil
}

func rankOf(direction zset.Direction) command.Handler {
	return func(c *command.Call) error {
		withScore := len(c.Args) == 4
		switch {
		case len(c.Args) > 4:
			return c.WrongArity()
		case withScore && !command.Is(c.Args[3], "withscore"):
			return command.ErrSyntax
		}
		z, err := Read(c, c.Args[1])
		if err != nil {
			return err
		}
		score, ok := z.Score(c.Args[2])
		switch {
		case !ok && withScore:
			c.Reply.NullArray()
			return nil
		case !ok:
			c.Reply.Null()
			return nil
		}
		rank := z.Rank(c.Args[2], score)
		if direction == zset.Descending {
			rank = z.Len() - 1 - rank
		}
		if withScore {
			c.Reply.Array(2)
			c.Reply.Int(int64(rank))
			c.Reply.Float(score)
		} else {
			c.Reply.Int(int64(rank))
		}
		return nil
	}
}

func remove(c *command.Call) error {
	e, err := c.Edit(c.Args[1], store.SortedSet)
	if err != nil {
		return err
	}
	z := zset.Open(e)
	var removed int64
	for _, member := range c.Args[2:] {
		if z.Remove(member) {
			removed++
		}
	}
	if removed > 0 {
		z.Save()
		c.Shrunk(e, settings.EventZset, "zrem")
	}
	c.Reply.Int(removed)
	return nil
}
