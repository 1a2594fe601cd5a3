// Package keycmd holds the commands on keys of any type, and on whole databases.
package keycmd

import (
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// Commands is the family.
var Commands = []command.Spec{
	{Name: "del", Run: del},
	{Name: "unlink", Run: del}, // The collector frees a large collection, so DEL never waits for that either.
	{Name: "exists", Run: exists},
	{Name: "touch", Run: touch},
	{Name: "type", Run: typeOf},

	{Name: "expire", Run: expire(command.EX)},
	{Name: "pexpire", Run: expire(command.PX)},
	{Name: "expireat", Run: expire(command.EXAT)},
	{Name: "pexpireat", Run: expire(command.PXAT)},
	{Name: "ttl", Run: ttl(command.EX)},
	{Name: "pttl", Run: ttl(command.PX)},
	{Name: "expiretime", Run: ttl(command.EXAT)},
	{Name: "pexpiretime", Run: ttl(command.PXAT)},
	{Name: "persist", Run: persist},

	{Name: "rename", Run: rename},
	{Name: "renamenx", Run: renameNX},
	{Name: "copy", Run: copyKey},
	{Name: "move", Run: move},

	{Name: "scan", Run: scan, Scope: command.AnySlot},
	{Name: "randomkey", Run: randomKey, Scope: command.AnySlot},
	// These two stop the other loops, or a key being renamed could be seen twice or not at all.
	{Name: "keys", Run: keys, Scope: command.WholeStore},
	{Name: "dbsize", Run: dbSize, Scope: command.WholeStore},
	{Name: "flushdb", Run: flushDB, Scope: command.WholeStore},
	{Name: "flushall", Run: flushAll, Scope: command.WholeStore},
	{Name: "swapdb", Run: swapDB, Scope: command.WholeStore},

	{Name: "object|encoding", Run: inspect(objectEncoding)},
	{Name: "object|freq", Run: inspect(objectFreq)},
	{Name: "object|idletime", Run: inspect(objectIdleTime)},
	{Name: "object|refcount", Run: inspect(objectRefCount)},
	{Name: "object|help", Run: command.Help},
	{Name: "memory|usage", Run: memoryUsage},
	{Name: "memory|help", Run: command.Help},
}

func del(c *command.Call) error {
	var deleted int64
	for _, key := range c.Args[1:] {
		if e := c.EditAny(key); e.Delete() {
			c.Changed(e, settings.EventGeneric, "del")
			deleted++
		}
	}
	c.Reply.Int(deleted)
	return nil
}

func exists(c *command.Call) error {
	var found int64
	for _, key := range c.Args[1:] {
		if c.Peek(key).Exists() {
			found++
		}
	}
	c.Reply.Int(found)
	return nil
}

func touch(c *command.Call) error {
	var found int64
	for _, key := range c.Args[1:] {
		if c.ReadAny(key).Exists() {
			found++
		}
	}
	c.Reply.Int(found)
	return nil
}

func typeOf(c *command.Call) error {
	c.Reply.Status(c.Peek(c.Args[1]).Type().String())
	return nil
}
