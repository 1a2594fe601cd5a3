// Package scriptcmd holds the commands that run Lua, EVAL and FCALL, and those of the script cache.
package scriptcmd

import (
	"bytes"
	"errors"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/function"
	"github.com/kithdb/kith/engine/node/internal/script"
)

// A family's runtime is used only with the whole store locked, and so by one command at a time.
type family struct {
	runtime   *script.Runtime
	cache     script.Cache
	functions *function.Registry
}

// Install adds the family, and gives the server's libraries their compiler. Call it before loading any.
func Install(s *command.Server) {
	memory := func() (limit, data int64) { return s.Settings.Load().ScriptMemoryLimit, s.Store.Memory().Used() }
	f := &family{runtime: script.NewRuntime(s.Log, memory), functions: &s.Functions}
	s.Functions.Compiler = f.runtime.Compile
	for _, spec := range []command.Spec{
		{Name: "eval", Run: f.eval, Declared: shebangFlags},
		{Name: "evalsha", Run: f.evalSHA, Declared: f.cachedFlags},
		{Name: "fcall", Run: f.call, Declared: f.functionFlags},
	} {
		spec.Scope = command.WholeStore
		readOnly := spec
		readOnly.Name, spec.MayWrite = spec.Name+"_ro", true
		s.Add(spec, readOnly)
	}
	s.Add(
		command.Spec{Name: "script|load", Run: f.load},
		command.Spec{Name: "script|exists", Run: f.exists},
		command.Spec{Name: "script|flush", Run: f.flush},
		command.Spec{Name: "script|kill", Run: command.KillScript},
		command.Spec{Name: "script|help", Run: command.Help},
	)
	s.AddInfo("Memory", f.reportMemory)
	s.AddInfo("Stats", f.reportStats)
	s.OnResetStats(f.cache.ResetStats)
}

// A script that is missing or malformed declares nothing, and fails when it is run.

func shebangFlags(request resp.Request) function.Flags {
	if bytes.HasPrefix(request[1], []byte("#!")) {
		line := request[1][:bytes.IndexByte(request[1], '\n')+1]
		if flags, _, err := script.Declared(string(line)); err == nil {
			return flags
		}
	}
	return function.Undeclared
}

func (f *family) cachedFlags(request resp.Request) function.Flags {
	if s := f.cache.Find(request[1]); s != nil {
		return s.Flags
	}
	return function.Undeclared
}

func (f *family) functionFlags(request resp.Request) function.Flags {
	if found := f.functions.Find(request[1]); found != nil {
		return found.Flags
	}
	return function.Undeclared
}

func (f *family) eval(c *command.Call) error {
	in, err := invocation(c, command.ErrNotInteger)
	if err != nil {
		return err
	}
	s, err := f.cache.Add(c.Args[1], false)
	if err != nil {
		return err
	}
	return f.runScript(c, s, in)
}

func (f *family) evalSHA(c *command.Call) error {
	const shaBytes = 40
	s := f.cache.Find(c.Args[1])
	in, err := invocation(c, command.ErrNotInteger)
	switch {
	case err != nil && len(c.Args[1]) == shaBytes:
		return err
	case s == nil:
		return command.Error("NOSCRIPT No matching script. Please use EVAL.")
	}
	return f.runScript(c, s, in)
}

func (f *family) runScript(c *command.Call, s *script.Script, in script.Invocation) error {
	return run(c, s.SHA, s.Flags, func(host *command.Script) error {
		in.Host = host
		return f.runtime.Eval(s, in)
	})
}

func (f *family) call(c *command.Call) error {
	found := f.functions.Find(c.Args[1])
	if found == nil {
		return command.Error("ERR Function not found")
	}
	in, err := invocation(c, "ERR Bad number of keys provided")
	if err != nil {
		return err
	}
	return run(c, found.Name, found.Flags, func(host *command.Script) error {
		in.Host = host
		return f.runtime.Call(found, in)
	})
}

func invocation(c *command.Call, notInteger command.Error) (in script.Invocation, err error) {
	count, ok := resp.ParseInt(c.Args[2])
	rest := c.Args[3:]
	switch {
	case !ok:
		return in, notInteger
	case count > int64(len(rest)):
		return in, command.Error("ERR Number of keys can't be greater than number of args")
	case count < 0:
		return in, command.Error("ERR Number of keys can't be negative")
	}
	return script.Invocation{Keys: rest[:count], Args: rest[count:], Reply: c.Reply, MaxReplyBytes: c.Settings.ProtoMaxBulkLen}, nil
}

func run(c *command.Call, name string, flags function.Flags, body func(*command.Script) error) error {
	err := c.RunScript(name, flags, body)
	raised, ok := errors.AsType[*script.Error](err)
	switch {
	case !ok:
		return err
	case raised.FromCommand:
		c.ReplyCounted(raised.Reply)
		return nil
	}
	return command.Error(raised.Reply)
}
