// Package cjson is the JSON library of scripts. encoding/json would not do: scripts rely on strings
// that are not UTF-8 passing through, on how numbers and slashes are written, and on the errors.
package cjson

import (
	"fmt"
	"math"
	"slices"

	lua "github.com/yuin/gopher-lua"

	"github.com/kithdb/kith/engine/node/internal/script/lua51"
)

// maxDepth bounds recursion, whatever depth a script asks for.
const maxDepth = 4000

// A switch is off or on, or for encoding what is not a finite number, null.
const off, on, null = 0, 1, 2

var switchNames = []string{"off", "on", "null"}

// A codec is one table's settings, which last from script to script.
type codec struct {
	encodeDepth, decodeDepth, precision       int
	convertSparse, sparseRatio, sparseAllowed int
	encodeInvalid, decodeInvalid, keepBuffer  int
}

// Library returns the table, with its settings at their defaults.
func Library() *lua.LTable { return lua51.Library(contents()) }

func contents() (lua51.Functions, lua51.Fields) {
	c := &codec{
		encodeDepth: 1000, decodeDepth: 1000, precision: 14, sparseRatio: 2, sparseAllowed: 10,
		decodeInvalid: on, keepBuffer: on,
	}
	return lua51.Functions{
		"encode":                  c.encode,
		"decode":                  c.decode,
		"encode_max_depth":        accessor(integer(&c.encodeDepth, 1, math.MaxInt32)),
		"decode_max_depth":        accessor(integer(&c.decodeDepth, 1, math.MaxInt32)),
		"encode_number_precision": accessor(integer(&c.precision, 1, 14)),
		"encode_invalid_numbers":  accessor(choice(&c.encodeInvalid, null)),
		"decode_invalid_numbers":  accessor(choice(&c.decodeInvalid, on)),
		"encode_keep_buffer":      accessor(choice(&c.keepBuffer, on)), // It never changes a result.
		"encode_sparse_array": accessor(
			choice(&c.convertSparse, on), integer(&c.sparseRatio, 0, math.MaxInt32), integer(&c.sparseAllowed, 0, math.MaxInt32)),
		"new": func(l *lua.LState) int { return lua51.Return(l, lua51.Table(contents())) },
	}, lua51.Fields{"null": lua51.Null, "_NAME": lua.LString("cjson"), "_VERSION": lua.LString("2.1.0")}
}

// A setting takes its value from the nth argument, unless that is nil, and returns the value that it has.
type setting func(l *lua.LState, n int) lua.LValue

func accessor(settings ...setting) lua.LGFunction {
	return func(l *lua.LState) int {
		if l.GetTop() > len(settings) {
			lua51.ArgError(l, len(settings)+1, "found too many arguments")
		}
		values := make([]lua.LValue, len(settings))
		for i, apply := range settings {
			values[i] = apply(l, i+1)
		}
		return lua51.Return(l, values...)
	}
}

func integer(value *int, least, most int) setting {
	return func(l *lua.LState, n int) lua.LValue {
		chosen := lua51.IntOr(l, n, *value)
		if chosen < least || chosen > most {
			lua51.ArgError(l, 1, fmt.Sprintf("expected integer between %d and %d", least, most))
		}
		*value = chosen
		return lua.LNumber(chosen)
	}
}

func choice(value *int, last int) setting {
	return func(l *lua.LState, n int) lua.LValue {
		switch l.Get(n) {
		case lua.LNil:
		case lua.LTrue:
			*value = on
		case lua.LFalse:
			*value = off
		default:
			name := lua51.String(l, n)
			chosen := slices.Index(switchNames[:last+1], name)
			if chosen < 0 {
				lua51.ArgError(l, n, "invalid option '"+name+"'")
			}
			*value = chosen
		}
		if *value == null {
			return lua.LString("null")
		}
		return lua.LBool(*value == on)
	}
}

func requireOneArgument(l *lua.LState) {
	if l.GetTop() != 1 {
		lua51.ArgError(l, 1, "expected 1 argument")
	}
}
