package zsetcmd

import (
	"math"
	"math/rand/v2"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/value/zset"
)

const errCountRange command.Error = "ERR value is out of range"

func randMember(c *command.Call) error {
	if len(c.Args) > 2 {
		return randMembers(c)
	}
	z, err := Read(c, c.Args[1])
	switch {
	case err != nil:
		return err
	case z.Len() == 0:
		c.Reply.Null()
	default:
		membersOnly.writeRank(c.Reply, &z, rand.IntN(z.Len()))
	}
	return nil
}

func randMembers(c *command.Call) error {
	count, err := command.IntBetween(c.Args[2], -math.MaxInt64, math.MaxInt64)
	withScores := len(c.Args) == 4
	switch {
	case err != nil:
		return err
	case len(c.Args) > 4 || withScores && !command.Is(c.Args[3], "withscores"):
		return command.ErrSyntax
	case withScores && max(count, -count) > math.MaxInt64/2:
		return errCountRange
	}
	z, err := Read(c, c.Args[1])
	if err != nil {
		return err
	}
	switch shape := usualLayout(c.Reply, withScores); {
	case z.Len() == 0 || count >= int64(z.Len()):
		shape.writeSpan(c.Reply, &z, z.All(), zset.Descending)
	case count >= 0:
		drawDistinct(c.Reply, &z, int(count), shape)
	default:
		return drawRepeating(c, &z, int(-count), shape)
	}
	return nil
}

// drawDistinct replies with count elements, fewer than z has. Every subset is equally likely.
func drawDistinct(w *resp.Writer, z *zset.Set, count int, shape layout) {
	shape.begin(w, count)
	n := z.Len()
	// Passing over an element costs about a tenth of finding one and remembering it.
	if z.Packed() || count > n/10 {
		for it := z.Range(z.All(), zset.Ascending); count > 0 && it.Next(); n-- {
			if rand.IntN(n) < count {
				shape.write(w, it.Member(), it.Score())
				count--
			}
		}
		return
	}
	drawn := make(map[int]bool, count)
	for len(drawn) < count {
		if rank := rand.IntN(n); !drawn[rank] {
			drawn[rank] = true
			shape.writeRank(w, z, rank)
		}
	}
}

// drawRepeating replies with count independent draws from z, which is not empty.
func drawRepeating(c *command.Call, z *zset.Set, count int, shape layout) error {
	if err := c.CheckReplyCount(int64(count)); err != nil {
		return err
	}
	var elements []zset.Element
	if z.Packed() || count > z.Len() { // Then listing them all is cheaper than finding each.
		elements = z.Elements(z.All())
	}
	shape.begin(c.Reply, count)
	for range count {
		if rank := rand.IntN(z.Len()); elements != nil {
			shape.write(c.Reply, elements[rank].Member, elements[rank].Score)
		} else {
			shape.writeRank(c.Reply, z, rank)
		}
		if err := c.CheckReplySize(); err != nil {
			return err
		}
	}
	return nil
}
