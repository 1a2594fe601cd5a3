// Package setcmd holds the commands on sets.
package setcmd

import (
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/set"
)

// Commands is the family.
var Commands = []command.Spec{
	{Name: "sadd", Run: sadd, MemberAt: 2},
	{Name: "srem", Run: srem, MemberAt: 2},
	{Name: "smove", Run: smove},
	{Name: "scard", Run: scard},
	{Name: "sismember", Run: sisMember, MemberAt: 2},
	{Name: "smismember", Run: smisMember},
	{Name: "smembers", Run: smembers},
	{Name: "sscan", Run: sscan},
	{Name: "spop", Run: spop},
	{Name: "srandmember", Run: srandMember},
	{Name: "sinter", Run: sinter},
	{Name: "sunion", Run: sunion},
	{Name: "sdiff", Run: sdiff},
	{Name: "sinterstore", Run: sinterStore},
	{Name: "sunionstore", Run: sunionStore},
	{Name: "sdiffstore", Run: sdiffStore},
	{Name: "sintercard", Run: sinterCard},
}

// read opens a key to read.
func read(c *command.Call, key []byte) (set.Set, error) {
	e, err := c.Read(key, store.Set)
	if err != nil {
		return set.Set{}, err
	}
	return set.Open(e, limits(c)), nil
}

// edit opens a key to change.
func edit(c *command.Call, key []byte) (set.Set, *store.Entry, error) {
	e, err := c.Edit(key, store.Set)
	if err != nil {
		return set.Set{}, nil, err
	}
	return set.Open(e, limits(c)), e, nil
}

func limits(c *command.Call) set.Limits {
	return set.Limits{
		Integers: c.Settings.SetMaxIntsetEntries,
		Members:  c.Settings.SetMaxListpackEntries,
		Bytes:    c.Settings.SetMaxListpackValue,
	}
}
