package zsetcmd

import (
	"math"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/number"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/zset"
)

const (
	errScoreBound  command.Error = "ERR min or max is not a float"
	errMemberBound command.Error = "ERR min or max not valid string range item"
)

// A measure is what the two ends of an interval are given in.
type measure uint8

const (
	byRank measure = iota
	byScore
	byMember
)

// An interval is a part of a sorted set, as a command's arguments name it.
type interval struct {
	by          measure
	first, last int64 // Ranks. Negative ones count from the end.
	low, high   zset.Bound
}

func parseInterval(by measure, from, to []byte) (v interval, err error) {
	v.by = by
	var fromErr, toErr error
	switch by {
	case byRank:
		v.first, fromErr = command.Int(from)
		v.last, toErr = command.Int(to)
	case byScore:
		v.low, fromErr = parseScoreBound(from, zset.Before)
		v.high, toErr = parseScoreBound(to, zset.After)
	case byMember:
		v.low, fromErr = parseMemberBound(from, zset.Before)
		v.high, toErr = parseMemberBound(to, zset.After)
	}
	if fromErr != nil {
		return v, fromErr
	}
	return v, toErr
}

// parseScoreBound reads "1.5" or "(1.5". A bound that includes its value lies on the given side.
func parseScoreBound(arg []byte, side zset.Side) (zset.Bound, error) {
	if len(arg) > 0 && arg[0] == '(' {
		arg, side = arg[1:], !side
	}
	score, ok := number.ParseBound(arg)
	if !ok {
		return zset.Bound{}, errScoreBound
	}
	return zset.ScoreBound(side, score), nil
}

// parseMemberBound reads "[member", "(member", "-" or "+".
func parseMemberBound(arg []byte, side zset.Side) (zset.Bound, error) {
	alone := len(arg) == 1 || len(arg) > 1 && arg[1] == 0 // Redis looks no further than a NUL.
	switch {
	case len(arg) == 0:
	case arg[0] == '[':
		return zset.MemberBound(side, arg[1:]), nil
	case arg[0] == '(':
		return zset.MemberBound(!side, arg[1:]), nil
	case arg[0] == '-' && alone:
		return zset.ScoreBound(zset.Before, math.Inf(-1)), nil
	case arg[0] == '+' && alone:
		return zset.ScoreBound(zset.After, math.Inf(1)), nil
	}
	return zset.Bound{}, errMemberBound
}

// in returns the elements of z that v names. Ranks count in the given direction.
func (v *interval) in(z *zset.Set, direction zset.Direction) zset.Span {
	if v.by != byRank {
		return z.Between(v.low, v.high)
	}
	first, last, n := int(v.first), int(v.last), z.Len()
	if first < 0 {
		first = max(first+n, 0)
	}
	if last < 0 {
		last = max(last+n, -1)
	}
	return z.All().Take(min(last, n)+1, direction).Skip(first, direction)
}

func countRange(by measure) command.Handler {
	return func(c *command.Call) error {
		v, err := parseInterval(by, c.Args[2], c.Args[3])
		if err != nil {
			return err
		}
		z, err := Read(c, c.Args[1])
		if err != nil {
			return err
		}
		c.Reply.Int(int64(v.in(&z, zset.Ascending).Len()))
		return nil
	}
}

func removeRange(by measure) command.Handler {
	return func(c *command.Call) error {
		v, err := parseInterval(by, c.Args[2], c.Args[3])
		if err != nil {
			return err
		}
		e, err := c.Edit(c.Args[1], store.SortedSet)
		if err != nil {
			return err
		}
		z := zset.Open(e)
		s := v.in(&z, zset.Ascending)
		if s.Len() > 0 {
			z.RemoveSpan(s)
			z.Save()
			c.Shrunk(e, settings.EventZset, c.Command.Name)
		}
		c.Reply.Int(int64(s.Len()))
		return nil
	}
}
