// Package hashcmd holds the commands on hashes, and on the deadlines of their fields.
package hashcmd

import (
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/hash"
)

// Commands is the family.
var Commands = []command.Spec{
	{Name: "hget", Run: hget, MemberAt: 2},
	{Name: "hmget", Run: hmget, MemberAt: 2},
	{Name: "hexists", Run: hexists, MemberAt: 2},
	{Name: "hstrlen", Run: hstrlen},
	{Name: "hlen", Run: hlen},
	{Name: "hgetall", Run: hgetAll},
	{Name: "hkeys", Run: hkeys},
	{Name: "hvals", Run: hvals},
	{Name: "hscan", Run: hscan},
	{Name: "hrandfield", Run: hrandField},
	{Name: "hset", Run: hset, MemberAt: 2},
	{Name: "hmset", Run: hmset, MemberAt: 2},
	{Name: "hsetnx", Run: hsetNX, MemberAt: 2},
	{Name: "hsetex", Run: hsetEx},
	{Name: "hdel", Run: hdel, MemberAt: 2},
	{Name: "hgetdel", Run: hgetDel},
	{Name: "hincrby", Run: hincrBy, MemberAt: 2},
	{Name: "hincrbyfloat", Run: hincrByFloat, MemberAt: 2},
	{Name: "hexpire", Run: hexpire(command.EX)},
	{Name: "hpexpire", Run: hexpire(command.PX)},
	{Name: "hexpireat", Run: hexpire(command.EXAT)},
	{Name: "hpexpireat", Run: hexpire(command.PXAT)},
	{Name: "httl", Run: httl(command.EX)},
	{Name: "hpttl", Run: httl(command.PX)},
	{Name: "hexpiretime", Run: httl(command.EXAT)},
	{Name: "hpexpiretime", Run: httl(command.PXAT)},
	{Name: "hpersist", Run: hpersist},
	{Name: "hgetex", Run: hgetEx},
}

// read opens the command's key to read.
func read(c *command.Call) (hash.Hash, error) {
	e, err := c.Read(c.Args[1], store.Hash)
	if err != nil {
		return hash.Hash{}, err
	}
	return hash.Open(e, limits(c)), nil
}

// edit opens the command's key to change.
func edit(c *command.Call) (hash.Hash, *store.Entry, error) {
	e, err := c.Edit(c.Args[1], store.Hash)
	if err != nil {
		return hash.Hash{}, nil, err
	}
	return hash.Open(e, limits(c)), e, nil
}

func limits(c *command.Call) hash.Limits {
	return hash.Limits{Fields: c.Settings.HashMaxListpackEntries, Bytes: c.Settings.HashMaxListpackValue}
}
