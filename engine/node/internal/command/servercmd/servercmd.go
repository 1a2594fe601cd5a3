// Package servercmd holds the commands that concern the node as a whole.
package servercmd

import (
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
)

// Install adds the family, and its fields of INFO.
func Install(s *command.Server) {
	s.Add(
		command.Spec{Name: "info", Run: info, Scope: command.WholeStore},
		command.Spec{Name: "time", Run: now},
		command.Spec{Name: "shutdown", Run: shutdown},
	)
	for _, section := range sections {
		if section.write != nil {
			s.AddInfo(section.title, section.write)
		}
	}
}

func now(c *command.Call) error {
	microseconds := time.Now().UnixMicro()
	c.Reply.Array(2)
	c.Reply.BulkInt(microseconds / 1e6)
	c.Reply.BulkInt(microseconds % 1e6)
	return nil
}

func shutdown(c *command.Call) error {
	var (
		options command.ShutdownOptions
		abort   bool
	)
	for _, arg := range c.Args[1:] {
		switch {
		case command.Is(arg, "save"):
			options.Save = true
		case command.Is(arg, "nosave"):
			options.NoSave = true
		case command.Is(arg, "force"):
			options.Force = true
		case command.Is(arg, "now"):
			options.Now = true
		case command.Is(arg, "abort"):
			abort = true
		default:
			return command.ErrSyntax
		}
	}
	server := c.Server
	switch {
	case options.Save && options.NoSave, abort && options != command.ShutdownOptions{}:
		return command.ErrSyntax
	case abort && server.AbortShutdown():
		c.Reply.OK()
		return nil
	case abort:
		return command.Error("ERR No shutdown in progress.")
	}
	server.Log.Info("stopping at a client's request", "client", c.Client.Conn.RemoteAddr())
	conn := c.Client.Conn
	return c.Later(func(*resp.Writer) error {
		if server.Shutdown(options) != nil {
			return command.Error("ERR Errors trying to SHUTDOWN. Check logs.")
		}
		conn.Do(conn.Close) // Success has no reply.
		return nil
	})
}
