// Package script runs the Lua of EVAL and FCALL. It knows what Redis adds to the language: the redis
// table, how replies and Lua values turn into each other, shebangs, and libraries of functions. It
// knows nothing of the store, which it reaches through a [Host]. The language itself is in package lua51.
package script

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/function"
	"github.com/kithdb/kith/engine/node/internal/script/bitop"
	"github.com/kithdb/kith/engine/node/internal/script/cjson"
	"github.com/kithdb/kith/engine/node/internal/script/cmsgpack"
	"github.com/kithdb/kith/engine/node/internal/script/cstruct"
	"github.com/kithdb/kith/engine/node/internal/script/lua51"
)

// A Host is the node as one run of a script sees it.
type Host interface {
	// Call runs a command, and writes its reply or its refusal.
	Call(request resp.Request, reply *resp.Writer)
	// Permits reports whether the user may run a command, if the node knows it.
	Permits(request resp.Request) (permitted, known bool)
	// Propagate says where the effects of later commands go.
	Propagate(toFile, toReplicas bool)
	// Watch is called often. If it fails, the script ends with that error as its reply.
	Watch() error
}

// An Invocation is one request to run a script or a function.
type Invocation struct {
	Host       Host
	Keys, Args resp.Request
	Reply      *resp.Writer
	// MaxReplyBytes bounds the result, which a small table can make huge by holding another many times.
	MaxReplyBytes int
}

// An Error is how a script failed, or the error that it chose to return.
type Error struct {
	Reply string // With its code.
	// FromCommand says that a command gave the error, and the script merely passed it on.
	FromCommand bool
}

func (e *Error) Error() string { return e.Reply }

// A Runtime runs one script or function at a time. Only [Runtime.Compile] may be called meanwhile.
type Runtime struct {
	log     *slog.Logger
	memory  lua51.MemoryBound
	machine *lua51.Machine
	// Scripts and functions have globals of their own, since only scripts have KEYS and ARGV.
	scripts, functions *lua51.Environment

	host    Host
	request resp.Request
	buffer  []byte      // The bytes of request.
	reply   resp.Writer // The reply to it.
}

// maxScratchBytes keeps one huge command or reply from pinning its buffer for good.
const maxScratchBytes = 1 << 20

// NewRuntime returns a runtime whose scripts write to log. Any goroutine may call memory.
func NewRuntime(log *slog.Logger, memory lua51.MemoryBound) *Runtime {
	r := &Runtime{log: log, memory: memory, machine: lua51.NewMachine(memory)}
	r.scripts, r.functions = r.newEnvironment(), r.newEnvironment()
	return r
}

func (r *Runtime) newEnvironment() *lua51.Environment {
	e, api := r.machine.Standard(), r.api()
	e.Set("redis", api)
	e.Set("server", api)
	e.Set("bit", bitop.Library())
	e.Set("cjson", cjson.Library())
	e.Set("cmsgpack", cmsgpack.Library())
	e.Set("struct", cstruct.Library())
	return e
}

// Eval runs a script, and writes its result. If it fails, with an [Error], it writes nothing.
func (r *Runtime) Eval(s *Script, in Invocation) error {
	r.scripts.Set("KEYS", arrayOf(in.Keys))
	r.scripts.Set("ARGV", arrayOf(in.Args))
	defer r.scripts.Set("KEYS", lua.LNil)
	defer r.scripts.Set("ARGV", lua.LNil)
	return r.run(s.SHA, in, s.chunk.In(r.scripts))
}

// Call is Eval for a function of a library that r has compiled.
func (r *Runtime) Call(f *function.Function, in Invocation) error {
	return r.run(f.Name, in, f.Callback, arrayOf(in.Keys), arrayOf(in.Args))
}

func (r *Runtime) run(name string, in Invocation, callee *lua.LFunction, args ...lua.LValue) (err error) {
	r.host, r.reply.RESP3 = in.Host, false
	defer r.forget()
	start := in.Reply.Len()
	failure := r.machine.Run(in.Host.Watch, func(l *lua.LState) {
		l.Push(callee)
		l.Call(lua51.Return(l, args...), 1)
		if returned := asError(l.Get(1)); returned != nil {
			err = returned
			return
		}
		e := encoder{l: l, out: in.Reply, end: start + in.MaxReplyBytes, booleans: r.reply.RESP3}
		e.value(l.Get(1), 0)
	})
	if failure == nil {
		return err
	}
	in.Reply.Truncate(start)
	raised := describe(failure)
	if failure.Source != "" {
		raised.Reply += fmt.Sprintf(" script: %s, on @%s:%d.", name, failure.Source, failure.Line)
	}
	return raised
}

func (r *Runtime) forget() {
	if r.host = nil; cap(r.buffer) > maxScratchBytes {
		r.buffer, r.request = nil, nil
	}
	if cap(r.reply.Bytes()) > maxScratchBytes {
		r.reply.Reset(nil)
	}
}

func arrayOf(words resp.Request) *lua.LTable {
	t := lua51.NewTable(len(words), 0)
	for i, word := range words {
		t.RawSetInt(i+1, lua.LString(word))
	}
	return t
}

// fromCommand marks the table of an error that a command gave. The name is Redis's.
const fromCommand = "ignore_error_stats_update"

// asError returns the error that a table with a field err stands for, and nil for any other value.
func asError(value lua.LValue) *Error {
	if t, ok := value.(*lua.LTable); ok {
		if text, ok := t.RawGetString("err").(lua.LString); ok {
			reply := strings.TrimRight(lua51.BeforeNUL(string(text)), "\r\n")
			return &Error{Reply: reply, FromCommand: lua.LVAsBool(t.RawGetString(fromCommand))}
		}
	}
	return nil
}

func describe(failure *lua51.Failure) *Error {
	if raised := asError(failure.Value); raised != nil {
		return raised
	}
	if failure.Value.Type() == lua.LTTable {
		return &Error{Reply: "ERR unknown error"}
	}
	return &Error{Reply: "ERR " + lua51.BeforeNUL(lua51.Describe(failure.Value))}
}

// shebang splits off a first line that starts with "#!", but leaves its line break, so that lines keep their numbers.
func shebang(source string) (line, code string, err error) {
	if !strings.HasPrefix(source, "#!") {
		return "", source, nil
	}
	end := strings.IndexByte(source, '\n')
	if end < 0 {
		return "", "", errors.New("Invalid script shebang")
	}
	return source[:end], source[end:], nil
}
