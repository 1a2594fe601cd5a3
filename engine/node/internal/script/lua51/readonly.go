package lua51

import (
	"maps"
	"slices"

	lua "github.com/yuin/gopher-lua"
)

// gopher-lua has no read-only tables. One here is an empty table whose metatable leads reads to the
// contents and refuses writes, and the library's raw functions look through it.

const readOnlyMessage = "Attempt to modify a readonly table"

// readOnlyMark is a key of such a metatable. No script can get hold of it.
var readOnlyMark = new(lua.LUserData)

// Functions are those of a table, by name.
type Functions map[string]lua.LGFunction

// Fields are a table's other values, by name.
type Fields map[string]lua.LValue

// Func makes a Lua function of f.
func Func(f lua.LGFunction) *lua.LFunction { return &lua.LFunction{IsG: true, GFunction: f} }

// Table returns an ordinary table of functions and other fields.
func Table(functions Functions, fields Fields) *lua.LTable {
	t := NewTable(0, len(functions)+len(fields))
	for _, name := range slices.Sorted(maps.Keys(functions)) {
		t.RawSetString(name, Func(functions[name]))
	}
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		t.RawSetString(name, fields[name])
	}
	return t
}

// Library is Table for one that scripts cannot change.
func Library(functions Functions, fields Fields) *lua.LTable {
	t := NewTable(0, 0)
	t.Metatable = guard(Table(functions, fields))
	return t
}

func guard(contents *lua.LTable) *lua.LTable {
	metatable := Record("__index", contents)
	metatable.RawSetH(readOnlyMark, contents)
	metatable.RawSetString("__newindex", Func(func(l *lua.LState) int {
		Errorf(l, readOnlyMessage)
		return 0
	}))
	return metatable
}

// contents returns the table that holds t's fields, which is t unless that is read-only.
func contents(t *lua.LTable) *lua.LTable {
	if metatable, ok := t.Metatable.(*lua.LTable); ok {
		if hidden, ok := metatable.RawGetH(readOnlyMark).(*lua.LTable); ok {
			return hidden
		}
	}
	return t
}

// writableTable returns the first argument, for a function that changes it.
func writableTable(l *lua.LState) *lua.LTable {
	t := table(l)
	if contents(t) != t {
		Raise(lua.LString(readOnlyMessage))
	}
	return t
}

// An Environment is a read-only table of globals, in which it is an error to look for one that is not there.
type Environment struct {
	table, contents *lua.LTable
}

// NewEnvironment returns an environment with just these globals.
func NewEnvironment(functions Functions, fields Fields) *Environment {
	e := &Environment{table: NewTable(0, 0), contents: Table(functions, fields)}
	e.table.Metatable = guard(e.contents)
	e.contents.Metatable = Record("__index", Func(missingGlobal))
	return e
}

func missingGlobal(l *lua.LState) int {
	name, ok := ToString(l.Get(2))
	if !ok {
		name = l.Get(2).Type().String()
	}
	Errorf(l, "Script attempted to access nonexistent global variable '%s'", name)
	return 0
}

// Table returns the environment as scripts see it.
func (e *Environment) Table() *lua.LTable { return e.table }

// Set changes a global.
func (e *Environment) Set(name string, value lua.LValue) { e.contents.RawSetString(name, value) }

// Become gives the functions that were made in e the globals of other from now on.
func (e *Environment) Become(other *Environment) {
	e.contents, e.table.Metatable = other.contents, other.table.Metatable
}
