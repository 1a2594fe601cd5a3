package script

import (
	"errors"
	"fmt"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/kithdb/kith/engine/node/internal/function"
	"github.com/kithdb/kith/engine/node/internal/script/lua51"
)

// maxLoadChecks gives a library's top level some ten million instructions. A time limit could pass
// a library on a primary, and then refuse it on a busier replica, or at the next start.
const maxLoadChecks = 2500

// A loader gathers the functions that a library registers.
type loader struct {
	library *function.Library // nil once it has loaded.
	names   map[string]bool
	checks  int
}

// Compile is a [function.Compiler]. It runs the library on a machine of its own, so any goroutine may call it.
func (r *Runtime) Compile(library *function.Library) error {
	_, code, err := shebang(string(library.Source))
	if err != nil {
		return err
	}
	chunk, err := lua51.Compile("user_function", code)
	if err != nil {
		return fmt.Errorf("Error compiling function: %w", err)
	}
	ld := &loader{library: library, names: map[string]bool{}}
	api := lua51.NewEnvironment(lua51.Functions{"register_function": ld.register, "log": r.writeLog}, constants()).Table()
	globals := lua51.NewEnvironment(nil, lua51.Fields{"redis": api, "server": api})
	failure := lua51.NewMachine(r.memory).Run(ld.watch, func(l *lua.LState) {
		l.Push(chunk.In(globals))
		l.Call(0, 0)
	})
	switch ld.library = nil; {
	case failure != nil:
		return fmt.Errorf("Error registering functions: %s", describe(failure).Reply)
	case len(library.Functions) == 0:
		return errors.New("No functions registered")
	}
	globals.Become(r.functions)
	return nil
}

func (ld *loader) watch() error {
	if ld.checks++; ld.checks > maxLoadChecks {
		return errors.New("ERR FUNCTION LOAD timeout")
	}
	return nil
}

func (ld *loader) register(l *lua.LState) int {
	var f *function.Function
	switch {
	case ld.library == nil:
		fail("redis.register_function can only be called on FUNCTION LOAD command")
	case l.GetTop() == 1:
		f = fromNamedArguments(l.Get(1))
	case l.GetTop() == 2:
		f = &function.Function{Name: textOf(l.Get(1), "first argument"), Callback: callbackOf(l.Get(2), "second argument")}
	default:
		fail("wrong number of arguments to redis.register_function")
	}
	if !function.ValidName(f.Name) {
		fail(function.ErrName.Error())
	}
	folded := strings.ToLower(f.Name) // FCALL ignores case.
	if ld.names[folded] {
		fail("Function already exists in the library")
	}
	ld.names[folded] = true
	ld.library.Functions = append(ld.library.Functions, f)
	return 0
}

func fromNamedArguments(argument lua.LValue) *function.Function {
	t, ok := argument.(*lua.LTable)
	if !ok {
		fail("calling redis.register_function with a single argument is only applicable to Lua table (representing named arguments).")
	}
	f, named := new(function.Function), false
	for key, value := range lua51.Pairs(t) {
		name, ok := lua51.ToString(key)
		if !ok {
			fail("named argument key given to redis.register_function is not a string")
		}
		switch strings.ToLower(name) {
		case "function_name":
			f.Name, named = textOf(value, "function_name argument given"), true
		case "description":
			f.Description = new(textOf(value, "description argument given"))
		case "callback":
			f.Callback = callbackOf(value, "callback argument given")
		case "flags":
			f.Flags = flagsOf(value)
		default:
			fail("unknown argument given to redis.register_function")
		}
	}
	if !named {
		fail("redis.register_function must get a function name argument")
	} else if f.Callback == nil {
		fail("redis.register_function must get a callback argument")
	}
	return f
}

func textOf(value lua.LValue, role string) string {
	text, ok := lua51.ToString(value)
	if !ok {
		fail(role + " to redis.register_function must be a string")
	}
	return text
}

func callbackOf(value lua.LValue, role string) *lua.LFunction {
	callback, ok := value.(*lua.LFunction)
	if !ok {
		fail(role + " to redis.register_function must be a function")
	}
	return callback
}

func flagsOf(value lua.LValue) (flags function.Flags) {
	names, ok := value.(*lua.LTable)
	if !ok {
		fail("flags argument to redis.register_function must be a table representing function flags")
	}
	for i := 1; lua51.At(names, i) != lua.LNil; i++ {
		name, _ := lua51.ToString(lua51.At(names, i))
		flag := function.FlagNamed(strings.ToLower(name))
		if flags |= flag; flag == 0 {
			fail("unknown flag given")
		}
	}
	return flags
}
