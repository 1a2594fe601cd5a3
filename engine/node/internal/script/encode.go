package script

import (
	"fmt"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/script/lua51"
)

// maxReplyDepth ends a table that holds itself. What lies deeper is replaced by an error.
const maxReplyDepth = 1000

var oneLine = strings.NewReplacer("\r", " ", "\n", " ")

// An encoder turns a script's result into its reply.
type encoder struct {
	l   *lua.LState
	out *resp.Writer
	end int // How long out may get.
	// booleans says that the script has chosen RESP3, in which false is no longer null.
	booleans bool
}

func (e *encoder) value(value lua.LValue, depth int) {
	if lua51.Spend(e.l, 1); e.out.Len() > e.end {
		fail("reply exceeds maximum allowed size (proto-max-bulk-len)")
	}
	switch v := value.(type) {
	case lua.LString:
		e.out.BulkString(string(v))
	case lua.LNumber:
		e.out.Int(lua51.Truncate(float64(v)))
	case lua.LBool:
		e.boolean(bool(v))
	case *lua.LTable:
		if depth == maxReplyDepth {
			e.out.Error("ERR reached lua stack limit")
		} else if !e.scalar(v) {
			e.aggregate(v, depth+1)
		}
	default:
		e.out.Null()
	}
}

func (e *encoder) boolean(truth bool) {
	switch typed := e.booleans && e.out.RESP3; {
	case typed && truth:
		e.out.Raw([]byte("#t\r\n"))
	case typed:
		e.out.Raw([]byte("#f\r\n"))
	case truth:
		e.out.Int(1)
	case e.booleans:
		e.out.Int(0)
	default:
		e.out.Null()
	}
}

// scalar writes a table that stands for one of the types that Lua lacks, and reports whether t is one.
func (e *encoder) scalar(t *lua.LTable) bool {
	if err := asError(t); err != nil {
		e.out.Error(err.Reply)
	} else if status, ok := t.RawGetString("ok").(lua.LString); ok {
		e.out.Status(lua51.BeforeNUL(string(status)))
	} else if f, ok := t.RawGetString("double").(lua.LNumber); ok {
		e.out.Float(float64(f))
	} else if digits, ok := t.RawGetString("big_number").(lua.LString); ok {
		e.bigNumber(oneLine.Replace(string(digits)))
	} else {
		verbatim, ok := t.RawGetString("verbatim_string").(*lua.LTable)
		return ok && e.verbatim(verbatim)
	}
	return true
}

func (e *encoder) bigNumber(digits string) {
	if e.out.RESP3 {
		e.out.Raw([]byte("(" + digits + "\r\n"))
	} else {
		e.out.BulkString(digits)
	}
}

func (e *encoder) verbatim(t *lua.LTable) bool {
	format, hasFormat := t.RawGetString("format").(lua.LString)
	text, hasText := t.RawGetString("string").(lua.LString)
	switch {
	case !hasFormat || !hasText:
		return false
	case e.out.RESP3:
		body := (lua51.BeforeNUL(string(format)) + "   ")[:3] + ":" + string(text)
		e.out.Raw(fmt.Appendf(nil, "=%d\r\n%s\r\n", len(body), body))
	default:
		e.out.BulkString(string(text))
	}
	return true
}

func (e *encoder) aggregate(t *lua.LTable, depth int) {
	if pairs, ok := t.RawGetString("map").(*lua.LTable); ok {
		e.out.Map(countKeys(pairs))
		for key, value := range lua51.Pairs(pairs) {
			e.value(key, depth)
			e.value(value, depth)
		}
		return
	}
	if members, ok := t.RawGetString("set").(*lua.LTable); ok {
		e.out.Set(countKeys(members))
		for member := range lua51.Pairs(members) {
			e.value(member, depth)
		}
		return
	}
	n := 0
	for lua51.At(t, n+1) != lua.LNil {
		n++
	}
	e.out.Array(n)
	for i := range n {
		e.value(lua51.At(t, i+1), depth)
	}
}

func countKeys(t *lua.LTable) (n int) {
	for range lua51.Pairs(t) {
		n++
	}
	return n
}
