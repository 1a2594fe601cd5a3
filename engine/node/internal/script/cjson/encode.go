package cjson

import (
	"fmt"
	"math"

	lua "github.com/yuin/gopher-lua"

	"github.com/kithdb/kith/engine/node/internal/script/lua51"
)

var escapes = [256]byte{'"': '"', '\\': '\\', '/': '/', '\b': 'b', '\f': 'f', '\n': 'n', '\r': 'r', '\t': 't'}

type encoder struct {
	*codec
	l   *lua.LState
	out []byte
}

func (c *codec) encode(l *lua.LState) int {
	requireOneArgument(l)
	e := encoder{codec: c, l: l}
	e.value(l.Get(1), 0)
	return lua51.Return(l, lua.LString(e.out))
}

func (e *encoder) refuse(value lua.LValue, reason string) {
	lua51.Errorf(e.l, "Cannot serialise %s: %s", value.Type(), reason)
}

func (e *encoder) value(value lua.LValue, depth int) {
	lua51.Spend(e.l, 1)
	lua51.CheckSize(e.l, len(e.out))
	switch v := value.(type) {
	case lua.LString:
		e.text(string(v))
	case lua.LNumber:
		e.number(v)
	case lua.LBool:
		e.out = append(e.out, v.String()...)
	case *lua.LNilType, *lua.LUserData:
		e.out = append(e.out, "null"...)
	case *lua.LTable:
		if depth++; depth > min(e.encodeDepth, maxDepth) {
			lua51.Errorf(e.l, "Cannot serialise, excessive nesting (%d)", depth)
		}
		if length := e.arrayLength(v); length > 0 {
			e.array(v, length, depth)
		} else {
			e.object(v, depth)
		}
	default:
		e.refuse(v, "type not supported")
	}
}

func (e *encoder) text(s string) {
	e.out = append(e.out, '"')
	for _, c := range []byte(s) {
		switch {
		case escapes[c] != 0:
			e.out = append(e.out, '\\', escapes[c])
		case c < ' ' || c == 0x7f:
			e.out = fmt.Appendf(e.out, `\u%04x`, c)
		default:
			e.out = append(e.out, c)
		}
	}
	e.out = append(e.out, '"')
	lua51.SpendBytes(e.l, len(s))
}

func (e *encoder) number(n lua.LNumber) {
	switch f := float64(n); {
	case e.encodeInvalid == on && math.IsNaN(f):
		e.out = append(e.out, "nan"...)
	case e.encodeInvalid == on || !math.IsNaN(f) && !math.IsInf(f, 0):
		e.out = append(e.out, lua51.FormatNumber(f, e.precision)...)
	case e.encodeInvalid == null:
		e.out = append(e.out, "null"...)
	default:
		e.refuse(n, "must not be NaN or Inf")
	}
}

// arrayLength returns zero for a table that is to be an object, as an empty one is.
func (e *encoder) arrayLength(t *lua.LTable) int {
	length, count := 0, 0
	for key := range lua51.Pairs(t) {
		n, _ := key.(lua.LNumber)
		if n < 1 || n > math.MaxInt32 || n != lua.LNumber(int(n)) {
			return 0
		}
		length, count = max(length, int(n)), count+1
	}
	if e.sparseRatio == 0 || length <= count*e.sparseRatio || length <= e.sparseAllowed {
		return length
	}
	if e.convertSparse == off {
		e.refuse(t, "excessively sparse array")
	}
	return 0
}

func (e *encoder) array(t *lua.LTable, length, depth int) {
	e.out = append(e.out, '[')
	for i := range length {
		if i > 0 {
			e.out = append(e.out, ',')
		}
		e.value(lua51.At(t, i+1), depth)
	}
	e.out = append(e.out, ']')
}

func (e *encoder) object(t *lua.LTable, depth int) {
	e.out = append(e.out, '{')
	start := len(e.out)
	for key, value := range lua51.Pairs(t) {
		if len(e.out) > start {
			e.out = append(e.out, ',')
		}
		switch key := key.(type) {
		case lua.LString:
			e.text(string(key))
		case lua.LNumber:
			e.out = append(e.out, '"')
			e.number(key)
			e.out = append(e.out, '"')
		default:
			e.refuse(key, "table key must be a number or string")
		}
		e.out = append(e.out, ':')
		e.value(value, depth)
	}
	e.out = append(e.out, '}')
}
