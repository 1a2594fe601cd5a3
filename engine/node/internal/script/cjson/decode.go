package cjson

import (
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/kithdb/kith/engine/node/internal/script/lua51"
)

type decoder struct {
	*codec
	l     *lua.LState
	input string
	at    int

	// The current token. Its kind is what errors call it.
	kind   string
	start  int
	scalar lua.LValue
}

func (c *codec) decode(l *lua.LState) int {
	requireOneArgument(l)
	input := lua51.String(l, 1)
	if len(input) >= 2 && strings.Contains(input[:2], "\x00") {
		lua51.Errorf(l, "JSON parser does not support UTF-16 or UTF-32")
	}
	d := decoder{codec: c, l: l, input: lua51.BeforeNUL(input)}
	d.scan()
	value := d.value(0)
	d.require(endOfInput, "the end")
	return lua51.Return(l, value)
}

func (d *decoder) require(kind, description string) {
	if d.kind != kind {
		d.unexpected(description)
	}
}

func (d *decoder) unexpected(wanted string) {
	lua51.Errorf(d.l, "Expected %s but found %s at character %d", wanted, d.kind, d.start+1)
}

// value reads the value that starts with the current token, and moves to the token after it.
func (d *decoder) value(depth int) (value lua.LValue) {
	lua51.Spend(d.l, 1)
	switch {
	case d.scalar != nil:
		value = d.scalar
	case d.kind != arrayStart && d.kind != objectStart:
		d.unexpected("value")
	case depth >= min(d.decodeDepth, maxDepth):
		lua51.Errorf(d.l, "Found too many nested data structures (%d) at character %d", depth+1, d.at)
	case d.kind == arrayStart:
		value = d.array(depth + 1)
	default:
		value = d.object(depth + 1)
	}
	d.scan()
	return value
}

func (d *decoder) array(depth int) *lua.LTable {
	t := lua51.NewTable(4, 0)
	if d.scan(); d.kind == arrayEnd {
		return t
	}
	for i := 1; ; i++ {
		if t.RawSetInt(i, d.value(depth)); d.kind == arrayEnd {
			return t
		}
		d.require(comma, "comma or array end")
		d.scan()
	}
}

func (d *decoder) object(depth int) *lua.LTable {
	t := lua51.NewTable(0, 4)
	if d.scan(); d.kind == objectEnd {
		return t
	}
	for {
		d.require(text, "object key string")
		key := d.scalar
		d.scan()
		d.require(colon, "colon")
		d.scan()
		if t.RawSet(key, d.value(depth)); d.kind == objectEnd {
			return t
		}
		d.require(comma, "comma or object end")
		d.scan()
	}
}
