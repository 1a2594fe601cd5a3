package zsetcmd

import (
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/value/zset"
)

const (
	errLimitByRank   command.Error = "ERR syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX"
	errScoresOfNames command.Error = "ERR syntax error, WITHSCORES not supported in combination with BYLEX"
)

// A query is ZRANGE or one of its older forms, whose names fix what ZRANGE takes as options.
type query struct {
	by        measure
	direction zset.Direction
	flexible  bool // Options may set the two fields above.
	storing   bool

	withScores    bool
	offset, count int64 // A negative count is no limit.
}

func (q query) read(c *command.Call) error {
	z, s, err := q.run(c, c.Args[1:])
	if err != nil {
		return err
	}
	usualLayout(c.Reply, q.withScores).writeSpan(c.Reply, &z, s, q.direction)
	return nil
}

func rangeStore(c *command.Call) error {
	q := query{flexible: true, storing: true}
	z, s, err := q.run(c, c.Args[2:])
	if err != nil {
		return err
	}
	elements := z.Elements(s)
	if q.by != byRank || len(elements) <= limits(c).Entries {
		unsignZeros(elements, q.direction, limits(c))
	}
	Store(c, c.Args[1], elements, c.Command.Name)
	return nil
}

// unsignZeros turns -0 into 0 where Redis does. Unless it knows that a range is too long, it packs
// the first elements of its copy until one does not fit, and packing loses the sign.
func unsignZeros(elements []zset.Element, direction zset.Direction, limits zset.Limits) {
	for i := range min(len(elements), limits.Entries) {
		e := &elements[i]
		if direction == zset.Descending {
			e = &elements[len(elements)-1-i]
		}
		if len(e.Member) > limits.MemberBytes {
			return
		}
		if e.Score == 0 {
			e.Score = 0
		}
	}
}

// run finds the elements that args ask for: a key, two ends and options.
func (q *query) run(c *command.Call, args resp.Request) (z zset.Set, s zset.Span, err error) {
	if err := q.parseOptions(args[3:]); err != nil {
		return z, s, err
	}
	from, to := args[1], args[2]
	if q.direction == zset.Descending && q.by != byRank {
		from, to = to, from
	}
	v, err := parseInterval(q.by, from, to)
	if err != nil {
		return z, s, err
	}
	if z, err = Read(c, args[0]); err != nil {
		return z, s, err
	}
	if s = v.in(&z, q.direction); q.by != byRank {
		s = q.limit(s, z.Packed())
	}
	return z, s, nil
}

func (q *query) parseOptions(args resp.Request) (err error) {
	for q.count = -1; len(args) > 0; args = args[1:] {
		switch option := args[0]; {
		case command.Is(option, "withscores") && !q.storing:
			q.withScores = true
		case command.Is(option, "limit") && len(args) > 2:
			if q.offset, err = command.Int(args[1]); err != nil {
				return err
			}
			if q.count, err = command.Int(args[2]); err != nil {
				return err
			}
			args = args[2:]
		case command.Is(option, "rev") && q.flexible && q.direction == zset.Ascending:
			q.direction = zset.Descending
		case command.Is(option, "byscore") && q.flexible && q.by == byRank:
			q.by = byScore
		case command.Is(option, "bylex") && q.flexible && q.by == byRank:
			q.by = byMember
		default:
			return command.ErrSyntax
		}
	}
	switch {
	case q.count != -1 && q.by == byRank:
		return errLimitByRank
	case q.withScores && q.by == byMember:
		return errScoresOfNames
	}
	return nil
}

// limit applies the LIMIT option. In both Redis and Valkey a negative offset selects nothing from a
// packed set, but counts from the far end in a large one.
func (q *query) limit(s zset.Span, packed bool) zset.Span {
	offset := int(q.offset)
	if offset < 0 && !packed {
		offset += s.Len()
	}
	if offset < 0 {
		return zset.Span{}
	}
	if s = s.Skip(offset, q.direction); q.count >= 0 {
		s = s.Take(int(q.count), q.direction)
	}
	return s
}
