// Package servercmd holds the commands that concern the node as a whole.
package servercmd

import (
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
)

// Commands is the family.
var Commands = []command.Spec{
	{Name: "info", Run: info, Scope: command.WholeStore},
	{Name: "time", Run: now},
	{Name: "shutdown", Run: shutdown},
}

func now(c *command.Call) error {
	microseconds := time.Now().UnixMicro()
	c.Reply.Array(2)
	c.Reply.BulkInt(microseconds / 1e6)
	c.Reply.BulkInt(microseconds % 1e6)
	return nil
}

func shutdown(c *command.Call) error {
	var save, noSave, force, abort, other bool
	for _, arg := range c.Args[1:] {
		switch {
		case command.Is(arg, "save"):
			save = true
		case command.Is(arg, "nosave"):
			noSave = true
		case command.Is(arg, "force"):
			force = true
		case command.Is(arg, "now"):
			other = true
		case command.Is(arg, "abort"):
			abort = true
		default:
			return command.ErrSyntax
		}
	}
	switch {
	case save && noSave, abort && (save || noSave || force || other):
		return command.ErrSyntax
	case abort:
		return command.Error("ERR No shutdown in progress.")
	case save && !force:
		c.Server.Log.Warn("refusing SHUTDOWN SAVE, because Kith cannot write snapshots; send SHUTDOWN NOSAVE")
		return command.Error("ERR Errors trying to SHUTDOWN. Check logs.")
	}
	c.Server.Log.Info("stopping at a client's request", "client", c.Client.Conn.RemoteAddr())
	c.Client.Conn.Close() // Success has no reply.
	c.Server.Shutdown()
	return nil
}
