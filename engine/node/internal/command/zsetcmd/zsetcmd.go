// Package zsetcmd holds the commands on sorted sets. It also lends [Read], [Add] and [Store] to the
// geo commands, whose keys are sorted sets.
package zsetcmd

import (
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/zset"
)

// Commands is the family.
var Commands = []command.Spec{
	{Name: "zadd", Run: add, MemberAt: 3},
	{Name: "zincrby", Run: incrBy, MemberAt: 3},
	{Name: "zrem", Run: remove, MemberAt: 2},
	{Name: "zremrangebyrank", Run: removeRange(byRank)},
	{Name: "zremrangebyscore", Run: removeRange(byScore)},
	{Name: "zremrangebylex", Run: removeRange(byMember)},

	{Name: "zcard", Run: card},
	{Name: "zscore", Run: scoreOf, MemberAt: 2},
	{Name: "zmscore", Run: scoresOf},
	{Name: "zrank", Run: rankOf(zset.Ascending), MemberAt: 2},
	{Name: "zrevrank", Run: rankOf(zset.Descending), MemberAt: 2},
	{Name: "zcount", Run: countRange(byScore)},
	{Name: "zlexcount", Run: countRange(byMember)},
	{Name: "zscan", Run: scan},
	{Name: "zrandmember", Run: randMember},

	{Name: "zrange", Run: query{flexible: true}.read},
	{Name: "zrevrange", Run: query{direction: zset.Descending}.read},
	{Name: "zrangebyscore", Run: query{by: byScore}.read},
	{Name: "zrevrangebyscore", Run: query{by: byScore, direction: zset.Descending}.read},
	{Name: "zrangebylex", Run: query{by: byMember}.read},
	{Name: "zrevrangebylex", Run: query{by: byMember, direction: zset.Descending}.read},
	{Name: "zrangestore", Run: rangeStore},

	{Name: "zpopmin", Run: pop(zset.Ascending)},
	{Name: "zpopmax", Run: pop(zset.Descending)},
	{Name: "bzpopmin", Run: blockingPop(zset.Ascending)},
	{Name: "bzpopmax", Run: blockingPop(zset.Descending)},
	{Name: "zmpop", Run: multiPop},
	{Name: "bzmpop", Run: blockingMultiPop},

	{Name: "zunion", Run: union.read},
	{Name: "zinter", Run: intersection.read},
	{Name: "zdiff", Run: difference.read},
	{Name: "zunionstore", Run: union.store},
	{Name: "zinterstore", Run: intersection.store},
	{Name: "zdiffstore", Run: difference.store},
	{Name: "zintercard", Run: interCard},
}

// Read opens the sorted set at key for reading.
func Read(c *command.Call, key []byte) (zset.Set, error) {
	e, err := c.Read(key, store.SortedSet)
	if err != nil {
		return zset.Set{}, err
	}
	return zset.Open(e), nil
}

// Store replaces whatever is at key with elements, which are in order, and replies with their number.
func Store(c *command.Call, key []byte, elements []zset.Element, event string) {
	e := c.EditAny(key)
	if len(elements) > 0 {
		zset.Replace(e, elements, limits(c))
		c.Changed(e, settings.EventZset, event)
	} else if e.Delete() {
		c.Changed(e, settings.EventGeneric, "del")
	}
	c.Reply.Int(int64(len(elements)))
}

func limits(c *command.Call) zset.Limits {
	return zset.Limits{Entries: c.Settings.ZsetMaxListpackEntries, MemberBytes: c.Settings.ZsetMaxListpackValue}
}
