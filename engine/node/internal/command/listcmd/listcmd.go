// Package listcmd holds the commands on lists.
package listcmd

import (
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/list"
)

// Commands is the family.
var Commands = []command.Spec{
	{Name: "lpush", Run: push(list.Head)},
	{Name: "rpush", Run: push(list.Tail)},
	{Name: "lpushx", Run: pushIfExists(list.Head)},
	{Name: "rpushx", Run: pushIfExists(list.Tail)},
	{Name: "lpop", Run: pop(list.Head)},
	{Name: "rpop", Run: pop(list.Tail)},
	{Name: "blpop", Run: blockingPop(list.Head)},
	{Name: "brpop", Run: blockingPop(list.Tail)},
	{Name: "lmpop", Run: lmpop},
	{Name: "blmpop", Run: blmpop},
	{Name: "lmove", Run: lmove},
	{Name: "blmove", Run: blmove},
	{Name: "rpoplpush", Run: rpoplpush},
	{Name: "brpoplpush", Run: brpoplpush},
	{Name: "llen", Run: llen},
	{Name: "lindex", Run: lindex},
	{Name: "lrange", Run: lrange},
	{Name: "lpos", Run: lpos},
	{Name: "lset", Run: lset},
	{Name: "linsert", Run: linsert},
	{Name: "lrem", Run: lrem},
	{Name: "ltrim", Run: ltrim},
}

func open(c *command.Call, e *store.Entry) list.List {
	return list.Open(e, list.Fill(c.Settings.ListMaxListpackSize))
}

// parseEnd reads one of two words, given in lower case.
func parseEnd(arg []byte, head, tail string) (list.End, error) {
	switch {
	case command.Is(arg, head):
		return list.Head, nil
	case command.Is(arg, tail):
		return list.Tail, nil
	}
	return 0, command.ErrSyntax
}

// named picks the name that goes with an end.
func named(end list.End, head, tail string) string {
	if end == list.Head {
		return head
	}
	return tail
}

// checkLengths matters only if proto-max-bulk-len has been raised to gigabytes.
func checkLengths(texts ...[]byte) error {
	for _, text := range texts {
		if len(text) > list.MaxElementBytes {
			return command.Error("ERR Element too large")
		}
	}
	return nil
}

// fromHead resolves an index that counts from the tail if it is negative.
func fromHead(index int64, length int) int {
	if index < 0 {
		return int(index) + length
	}
	return int(index)
}

// A span is an inclusive range of indexes, as LRANGE and LTRIM take it.
type span struct{ start, stop int64 }

func parseSpan(start, stop []byte) (s span, err error) {
	if s.start, err = command.Int(start); err == nil {
		s.stop, err = command.Int(stop)
	}
	return s, err
}

// within returns the part of the span that a list of this length has.
func (s span) within(length int) (first, count int) {
	first, last := max(fromHead(s.start, length), 0), min(fromHead(s.stop, length), length-1)
	if first > last {
		return 0, 0
	}
	return first, last - first + 1
}
