// Package functioncmd holds the FUNCTION subcommands that keep libraries and move them between servers.
package functioncmd

import (
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/function"
	"github.com/kithdb/kith/engine/node/internal/glob"
)

// Commands is the family.
var Commands = []command.Spec{
	{Name: "function|list", Run: list},
	{Name: "function|dump", Run: dump},
	{Name: "function|restore", Run: restore, Scope: command.WholeStore},
	{Name: "function|delete", Run: remove, Scope: command.WholeStore},
	{Name: "function|flush", Run: flush, Scope: command.WholeStore},
	{Name: "function|help", Run: command.Help},
}

func remove(c *command.Call) error {
	libraries, name := c.Server.Functions.Libraries(), string(c.Args[2])
	if !libraries.Has(name) {
		return command.Error("ERR Library not found")
	}
	c.SetLibraries(libraries.Without(name))
	c.Reply.OK()
	return nil
}

func flush(c *command.Call) error {
	switch options := c.Args[2:]; {
	case len(options) > 1:
		return c.BadSubcommand()
	case len(options) == 1 && !command.Is(options[0], "sync") && !command.Is(options[0], "async"):
		return command.Error("ERR FUNCTION FLUSH only supports SYNC|ASYNC option")
	}
	c.SetLibraries(nil)
	c.Reply.OK()
	return nil
}

func list(c *command.Call) error {
	var (
		pattern            []byte
		filtered, withCode bool
	)
	for args := c.Args[2:]; len(args) > 0; args = args[1:] {
		switch {
		case !withCode && command.Is(args[0], "withcode"):
			withCode = true
		case filtered || !command.Is(args[0], "libraryname"):
			return command.Errorf("Unknown argument %s", command.Text(args[0]))
		case len(args) == 1:
			return command.Error("ERR library name argument was not given")
		default:
			args = args[1:]
			pattern, filtered = args[0], true
		}
	}
	start, n := c.Reply.Len(), 0
	for _, library := range c.Server.Functions.Libraries() {
		if !filtered || glob.MatchFold(pattern, []byte(library.Name)) {
			describe(c, library, withCode)
			n++
		}
	}
	c.Reply.WrapArray(start, n)
	return nil
}

func describe(c *command.Call, library *function.Library, withCode bool) {
	w := c.Reply
	if withCode {
		w.Map(4)
	} else {
		w.Map(3)
	}
	w.BulkString("library_name")
	w.BulkString(library.Name)
	w.BulkString("engine")
	w.BulkString(function.Engine)
	w.BulkString("functions")
	w.Array(len(library.Functions))
	for _, f := range library.Functions {
		w.Map(3)
		w.BulkString("name")
		w.BulkString(f.Name)
		if w.BulkString("description"); f.Description == "" {
			w.Null()
		} else {
			w.BulkString(f.Description)
		}
		w.BulkString("flags")
		w.Set(len(f.Flags))
		for _, flag := range f.Flags {
			w.Status(flag)
		}
	}
	if withCode {
		w.BulkString("library_code")
		w.Bulk(library.Source)
	}
}
