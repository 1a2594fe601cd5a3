// Package servercmd holds the commands that concern the node as a whole.
package servercmd

import (
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
)

// Install adds the family, and its fields of INFO.
func Install(s *command.Server) {
	pause := newPause(s)
	s.Add(
		command.Spec{Name: "info", Run: info, Scope: command.WholeStore},
		command.Spec{Name: "time", Run: now},
		command.Spec{Name: "shutdown", Run: shutdown},
		command.Spec{Name: "lolwut", Run: lolwut},
		command.Spec{Name: "client|pause", Run: pause.begin, Scope: command.WholeStore},
		command.Spec{Name: "client|unpause", Run: pause.cancel},

		command.Spec{Name: "slowlog|get", Run: slowlogGet},
		command.Spec{Name: "slowlog|len", Run: slowlogLen},
		command.Spec{Name: "slowlog|reset", Run: slowlogReset},
		command.Spec{Name: "slowlog|help", Run: command.Help},

		command.Spec{Name: "latency|latest", Run: latencyLatest},
		command.Spec{Name: "latency|history", Run: latencyHistory},
		command.Spec{Name: "latency|graph", Run: latencyGraph},
		command.Spec{Name: "latency|doctor", Run: latencyDoctor},
		command.Spec{Name: "latency|reset", Run: latencyReset},
		command.Spec{Name: "latency|histogram", Run: latencyHistogram, Scope: command.WholeStore},
		command.Spec{Name: "latency|help", Run: command.Help},

		command.Spec{Name: "memory|stats", Run: memoryStats, Scope: command.WholeStore},
		command.Spec{Name: "memory|malloc-stats", Run: memoryMallocStats, Scope: command.WholeStore},
		command.Spec{Name: "memory|doctor", Run: memoryDoctor, Scope: command.WholeStore},
		command.Spec{Name: "memory|purge", Run: memoryPurge},

		command.Spec{Name: "module|list", Run: moduleList},
		command.Spec{Name: "module|load", Run: refuseModules, Check: refuseModules},
		command.Spec{Name: "module|loadex", Run: refuseModules, Check: refuseModules},
		command.Spec{Name: "module|unload", Run: refuseModules, Check: refuseModules},
		command.Spec{Name: "module|help", Run: command.Help},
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

func moduleList(c *command.Call) error {
	c.Reply.Array(0)
	return nil
}

func refuseModules(*command.Call) error {
	return command.Error("ERR MODULE command not allowed. Kith cannot load modules.")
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
	case c.BusyScript() != nil && !options.NoSave:
		return c.BusyScript().Refusal()
	case c.BusyScript() != nil: // The orderly steps would wait for it.
		server.Log.Warn("stopping at a client's request, in the middle of a script", "client", c.Client.Conn.RemoteAddr())
		server.Stop(nil)
		c.Client.Conn.Close()
		return nil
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
