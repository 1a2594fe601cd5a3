package lua51

import (
	"fmt"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// Raise fails with any value. It does not return.
func Raise(value lua.LValue) { panic(&Failure{Value: value}) }

// Errorf fails with a message, after the position of the caller. It does not return.
func Errorf(l *lua.LState, format string, args ...any) {
	Raise(lua.LString(where(l, 1) + fmt.Sprintf(format, args...)))
}

// ArgError fails because of the nth argument. It does not return.
func ArgError(l *lua.LState, n int, problem string) {
	name := "?"
	if frame, ok := l.GetStack(0); ok && where(l, 1) != "" {
		if _, err := l.GetInfo("n", frame, lua.LNil); err == nil && !strings.HasPrefix(frame.Name, "(") {
			name = frame.Name
		}
	}
	Errorf(l, "bad argument #%d to '%s' (%s)", n, name, problem)
}

func typeError(l *lua.LState, n int, expected string) {
	got := "no value"
	if n <= l.GetTop() {
		got = l.Get(n).Type().String()
	}
	ArgError(l, n, expected+" expected, got "+got)
}

// where returns the "source:line: " of a level of the stack, or nothing if no Lua function is there.
func where(l *lua.LState, level int) string {
	if source, line, ok := position(l, level); ok {
		return fmt.Sprintf("%s:%d: ", source, line)
	}
	return ""
}

func position(l *lua.LState, level int) (source string, line int, ok bool) {
	frame, ok := l.GetStack(level)
	if !ok {
		return "", 0, false
	}
	_, err := l.GetInfo("Sl", frame, lua.LNil)
	return frame.Source, frame.CurrentLine, err == nil && frame.CurrentLine >= 0
}
