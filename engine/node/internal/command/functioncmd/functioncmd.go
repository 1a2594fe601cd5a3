// Package functioncmd holds FUNCTION, which keeps libraries and moves them between servers. FCALL is in scriptcmd.
package functioncmd

import (
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/function"
	"github.com/kithdb/kith/engine/node/internal/glob"
)

// Commands is the family.
var Commands = []command.Spec{
	{Name: "function|load", Run: load, Scope: command.WholeStore},
	{Name: "function|kill", Run: command.KillScript},
	{Name: "function|stats", Run: stats},
	{Name: "function|list", Run: list},
	{Name: "function|dump", Run: dump},
	{Name: "function|restore", Run: restore, Scope: command.WholeStore},
	{Name: "function|delete", Run: remove, Scope: command.WholeStore},
	{Name: "function|flush", Run: flush, Scope: command.WholeStore},
	{Name: "function|help", Run: command.Help},
}

func load(c *command.Call) error {
	options, source := c.Args[2:len(c.Args)-1], c.Args[len(c.Args)-1]
	for _, option := range options {
		if !command.Is(option, "replace") {
			return command.Errorf("Unknown option given: %s", command.Text(option))
		}
	}
	library, err := function.Parse(source)
	if err != nil {
		return err
	}
	libraries := c.Server.Functions.Libraries()
	if libraries.Has(library.Name) && len(options) == 0 {
		return command.Errorf("Library '%s' already exists", library.Name)
	}
	if err = c.Server.Functions.Compiler(library); err != nil {
		return err
	}
	if libraries, err = libraries.Without(library.Name).With(library); err != nil {
		return err
	}
	c.SetLibraries(libraries)
	c.Reply.BulkString(library.Name)
	return nil
}

func stats(c *command.Call) error {
	w, running, libraries := c.Reply, c.BusyScript(), c.Server.Functions.Libraries()
	if running != nil && !running.IsFunction() {
		return running.Refusal()
	}
	w.Map(2)
	if w.BulkString("running_script"); running == nil {
		w.Null()
	} else {
		describeRun(w, running)
	}
	w.BulkString("engines")
	w.Map(1)
	w.BulkString(function.Engine)
	w.Map(2)
	w.BulkString("libraries_count")
	w.Int(int64(len(libraries)))
	w.BulkString("functions_count")
	w.Int(int64(libraries.CountFunctions()))
	return nil
}

func describeRun(w *resp.Writer, running *command.Script) {
	w.Map(3)
	w.BulkString("name")
	w.BulkString(running.Name)
	w.BulkString("command")
	w.Array(len(running.Request))
	for _, arg := range running.Request {
		w.Bulk(arg)
	}
	w.BulkString("duration_ms")
	w.Int(time.Since(running.Started).Milliseconds())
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
		if w.BulkString("description"); f.Description == nil {
			w.Null()
		} else {
			w.BulkString(*f.Description)
		}
		w.BulkString("flags")
		flags := f.Flags.Names()
		w.Set(len(flags))
		for _, flag := range flags {
			w.Status(flag)
		}
	}
	if withCode {
		w.BulkString("library_code")
		w.Bulk(library.Source)
	}
}
