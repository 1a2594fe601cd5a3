package listcmd

import (
	"math"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/list"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

func read(c *command.Call) (list.List, error) {
	e, err := c.Read(c.Args[1], store.List)
	if err != nil {
		return list.List{}, err
	}
	return open(c, e), nil
}

func llen(c *command.Call) error {
	l, err := read(c)
	if err != nil {
		return err
	}
	c.Reply.Int(int64(l.Len()))
	return nil
}

func lindex(c *command.Call) error {
	l, err := read(c)
	if err != nil {
		return err
	}
	index, err := command.Int(c.Args[2])
	if err != nil && l.Len() > 0 { // Redis looks at the index only if there is a list.
		return err
	}
	if i := fromHead(index, l.Len()); 0 <= i && i < l.Len() {
		c.ReplyElement(l.At(i))
	} else {
		c.Reply.Null()
	}
	return nil
}

func lrange(c *command.Call) error {
	wanted, err := parseSpan(c.Args[2], c.Args[3])
	if err != nil {
		return err
	}
	l, err := read(c)
	if err != nil {
		return err
	}
	first, count := wanted.within(l.Len())
	c.Reply.Array(count)
	for element := range l.Range(first, count) {
		c.ReplyElement(element)
	}
	return nil
}

// A search is the options of LPOS. A count or maxLen of zero is no limit.
type search struct {
	rank, count, maxLen int64
	counted             bool
}

const errZeroRank command.Error = "ERR RANK can't be zero: use 1 to start from the first match, " +
	"2 from the second ... or use negative to start from the end of the list"

func parseSearch(args resp.Request) (s search, err error) {
	s = search{rank: 1, count: 1}
	for ; len(args) > 0 && err == nil; args = args[2:] {
		switch {
		case len(args) == 1:
			return s, command.ErrSyntax
		case command.Is(args[0], "rank"):
			if s.rank, err = command.IntBetween(args[1], -math.MaxInt64, math.MaxInt64); err == nil && s.rank == 0 {
				err = errZeroRank
			}
		case command.Is(args[0], "count"):
			s.count, err = command.IntAtLeast(args[1], 0, "ERR COUNT can't be negative")
			s.counted = true
		case command.Is(args[0], "maxlen"):
			s.maxLen, err = command.IntAtLeast(args[1], 0, "ERR MAXLEN can't be negative")
		default:
			err = command.ErrSyntax
		}
	}
	return s, err
}

func lpos(c *command.Call) error {
	s, err := parseSearch(c.Args[3:])
	if err != nil {
		return err
	}
	l, err := read(c)
	if err != nil {
		return err
	}
	from, index, step := list.Head, 0, 1
	if s.rank < 0 {
		from, index, step, s.rank = list.Tail, l.Len()-1, -1, -s.rank
	}
	if s.maxLen == 0 {
		s.maxLen = math.MaxInt64
	}
	wanted, mark, found := listpack.Text(c.Args[2]), c.Reply.Len(), 0
	for element := range l.From(from, int(s.maxLen)) {
		if element.Equal(wanted) {
			if s.rank--; s.rank <= 0 {
				c.Reply.Int(int64(index))
				if found++; int64(found) == s.count {
					break
				}
			}
		}
		index += step
	}
	if s.counted {
		c.Reply.WrapArray(mark, found)
	} else if found == 0 {
		c.Reply.Null()
	}
	return nil
}
