// Package cmsgpack is the MessagePack library of scripts. Like Redis's, it knows neither the binary
// nor the extension types.
package cmsgpack

import (
	"math"

	lua "github.com/yuin/gopher-lua"

	"github.com/kithdb/kith/engine/node/internal/script/lua51"
)

// The first bytes of the types. Where a type has several widths, this is the narrowest, and the others follow.
const (
	tagShortMap, tagShortArray, tagShortString = 0x80, 0x90, 0xa0
	tagNil, tagFalse, tagTrue                  = 0xc0, 0xc2, 0xc3
	tagFloat32, tagFloat64                     = 0xca, 0xcb
	tagUint8, tagInt8                          = 0xcc, 0xd0
	tagString8, tagArray16, tagMap16           = 0xd9, 0xdc, 0xde
	tagNegative                                = 0xe0
)

// maxPackedDepth is Redis's. A table below it is packed as nil, which also ends a cycle.
const maxPackedDepth = 16

// Library returns the table.
func Library() *lua.LTable {
	return lua51.Library(
		lua51.Functions{"pack": pack, "unpack": unpackAll, "unpack_one": unpackOne, "unpack_limit": unpackLimit},
		lua51.Fields{"_NAME": lua.LString("cmsgpack"), "_VERSION": lua.LString("lua-cmsgpack 0.4.0")},
	)
}

type encoder struct {
	l   *lua.LState
	out []byte
}

func pack(l *lua.LState) int {
	if l.GetTop() == 0 {
		lua51.ArgError(l, 0, "MessagePack pack needs input.")
	}
	e := encoder{l: l}
	for n := range l.GetTop() {
		e.value(l.Get(n+1), 0)
	}
	return lua51.Return(l, lua.LString(e.out))
}

func (e *encoder) value(value lua.LValue, depth int) {
	lua51.Spend(e.l, 1)
	lua51.CheckSize(e.l, len(e.out))
	switch v := value.(type) {
	case lua.LString:
		e.text(string(v))
	case lua.LNumber:
		e.number(float64(v))
	case lua.LBool:
		if v {
			e.put(tagTrue, 0, 0)
		} else {
			e.put(tagFalse, 0, 0)
		}
	case *lua.LTable:
		e.table(v, depth)
	default:
		e.put(tagNil, 0, 0)
	}
}

// put writes a tag, and then the low bytes of word.
func (e *encoder) put(tag int, word uint64, size int) {
	e.out = append(e.out, byte(tag))
	for size--; size >= 0; size-- {
		e.out = append(e.out, byte(word>>(8*size)))
	}
}

// putNarrowest uses the narrowest of a type's widths, of which tag has size bytes, that holds magnitude.
func (e *encoder) putNarrowest(tag, size int, word, magnitude uint64) {
	for size < 8 && magnitude>>(8*size) != 0 {
		tag, size = tag+1, 2*size
	}
	e.put(tag, word, size)
}

func (e *encoder) text(s string) {
	if len(s) < 32 {
		e.put(tagShortString|len(s), 0, 0)
	} else {
		e.putNarrowest(tagString8, 1, uint64(len(s)), uint64(len(s)))
	}
	e.out = append(e.out, s...)
}

func (e *encoder) number(f float64) {
	switch n := lua51.Truncate(f); {
	case float64(n) != f && float64(float32(f)) == f:
		e.put(tagFloat32, uint64(math.Float32bits(float32(f))), 4)
	case float64(n) != f:
		e.put(tagFloat64, math.Float64bits(f), 8)
	case -32 <= n && n < 128:
		e.put(int(n), 0, 0)
	case n > 0:
		e.putNarrowest(tagUint8, 1, uint64(n), uint64(n))
	default:
		e.putNarrowest(tagInt8, 1, uint64(n), uint64(^n)<<1)
	}
}

func (e *encoder) table(t *lua.LTable, depth int) {
	if depth == maxPackedDepth {
		e.put(tagNil, 0, 0)
		return
	}
	count, isArray := 0, true
	for range lua51.Pairs(t) {
		count++
		isArray = isArray && lua51.At(t, count) != lua.LNil
	}
	if isArray {
		e.header(tagShortArray, tagArray16, count)
		for i := range count {
			e.value(lua51.At(t, i+1), depth+1)
		}
		return
	}
	e.header(tagShortMap, tagMap16, count)
	for key, value := range lua51.Pairs(t) {
		e.value(key, depth+1)
		e.value(value, depth+1)
	}
}

func (e *encoder) header(shortTag, tag, count int) {
	if count < 16 {
		e.put(shortTag|count, 0, 0)
	} else {
		e.putNarrowest(tag, 2, uint64(count), uint64(count))
	}
}
