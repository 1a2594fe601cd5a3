package setcmd

import (
	"math"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/value/set"
)

// maxMembersPerEffect keeps the SREM that stands for a large SPOP small enough for any replica to read.
const maxMembersPerEffect = 1024

func spop(c *command.Call) (err error) {
	count, counted := int64(1), len(c.Args) > 2
	if len(c.Args) > 3 {
		return command.ErrSyntax
	}
	if counted {
		if count, err = command.IntAtLeast(c.Args[2], 0, command.ErrNotPositive); err != nil {
			return err
		}
	}
	s, e, err := edit(c, c.Args[1])
	if err != nil {
		return err
	}
	n := min(int(count), s.Len())
	if counted {
		c.Reply.Set(n)
	} else if n == 0 {
		c.Reply.Null()
	}
	if n > 0 {
		pop(c, &s, n)
		s.Save()
		c.Shrunk(e, settings.EventSet, "spop")
	}
	return nil
}

// pop removes n members, writes them to the reply, and records which they were.
func pop(c *command.Call, s *set.Set, n int) {
	if !c.Journaling() {
		s.Pop(n, c.ReplyElement)
		return
	}
	if n == s.Len() {
		s.Pop(n, c.ReplyElement)
		c.Effect("DEL", c.Args[1])
		return
	}
	effect := [][]byte{c.Args[1]}
	s.Pop(n, func(m set.Member) {
		c.ReplyElement(m)
		effect = append(effect, m.AppendTo(nil))
		if n--; n == 0 || len(effect) > maxMembersPerEffect {
			c.Effect("SREM", effect...)
			effect = effect[:1]
		}
	})
}

func srandMember(c *command.Call) error {
	if len(c.Args) > 2 {
		return randomMembers(c)
	}
	s, err := read(c, c.Args[1])
	switch {
	case err != nil:
		return err
	case s.Len() == 0:
		c.Reply.Null()
	default:
		c.ReplyElement(s.Random())
	}
	return nil
}

// randomMembers is SRANDMEMBER with a count, which allows repeats if it is negative.
func randomMembers(c *command.Call) error {
	if len(c.Args) > 3 {
		return command.ErrSyntax
	}
	count, err := command.IntBetween(c.Args[2], -math.MaxInt64, math.MaxInt64)
	if err != nil {
		return err
	}
	s, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	if count >= 0 || s.Len() == 0 {
		n := min(int(max(count, 0)), s.Len())
		c.Reply.Array(n)
		for m := range s.Sample(n) {
			c.ReplyElement(m)
		}
		return nil
	}
	if err := c.CheckReplyCount(-count); err != nil {
		return err
	}
	c.Reply.Array(int(-count))
	for m := range s.Draws {
		if err := c.CheckReplySize(); err != nil {
			return err
		}
		c.ReplyElement(m)
		if count++; count == 0 {
			break
		}
	}
	return nil
}
