package script

import (
	"bytes"

	lua "github.com/yuin/gopher-lua"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/script/lua51"
)

// A decoder turns a command's reply into a Lua value. The node has just written it, so it is well formed.
type decoder struct{ rest []byte }

func (d *decoder) value() lua.LValue {
	end := bytes.IndexByte(d.rest, '\r')
	kind, line := resp.Kind(d.rest[0]), d.rest[1:end]
	d.rest = d.rest[end+2:]
	switch kind {
	case resp.KindStatus:
		return lua51.Record("ok", lua.LString(line))
	case resp.KindError:
		t := lua51.Record("err", lua.LString(line))
		t.RawSetString(fromCommand, lua.LTrue)
		return t
	case resp.KindNull:
		return lua.LNil
	case resp.KindBool:
		return lua.LBool(line[0] == 't')
	case resp.KindBigInt:
		return lua51.Record("big_number", lua.LString(line))
	case resp.KindFloat:
		f, _ := lua51.ParseNumber(string(line))
		return lua51.Record("double", lua.LNumber(f))
	}
	n, _ := resp.ParseInt(line)
	switch {
	case kind == resp.KindInt:
		return lua.LNumber(n)
	case n < 0:
		return lua.LFalse
	}
	return d.sized(kind, int(n))
}

func (d *decoder) sized(kind resp.Kind, n int) lua.LValue {
	switch kind {
	case resp.KindBulk:
		return d.text(n)
	case resp.KindVerbatim:
		text := d.text(n)
		t := lua51.Record("string", text[len("txt:"):])
		t.RawSetString("format", text[:len("txt")])
		return lua51.Record("verbatim_string", t)
	case resp.KindMap:
		t := lua51.NewTable(0, n)
		for range n {
			t.RawSet(d.value(), d.value())
		}
		return lua51.Record("map", t)
	case resp.KindSet:
		t := lua51.NewTable(0, n)
		for range n {
			t.RawSet(d.value(), lua.LTrue)
		}
		return lua51.Record("set", t)
	}
	t := lua51.NewTable(n, 0)
	for i := range n {
		t.RawSetInt(i+1, d.value())
	}
	return t
}

func (d *decoder) text(n int) lua.LString {
	text := lua.LString(d.rest[:n])
	d.rest = d.rest[n+2:]
	return text
}
