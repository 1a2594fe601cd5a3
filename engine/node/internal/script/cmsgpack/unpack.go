package cmsgpack

import (
	"math"

	lua "github.com/yuin/gopher-lua"

	"github.com/kithdb/kith/engine/node/internal/script/lua51"
)

// maxUnpackedDepth bounds the decoder's recursion. Redis runs out of Lua's stack at about this depth.
const maxUnpackedDepth = 4000

type decoder struct {
	l    *lua.LState
	rest string
}

func unpackAll(l *lua.LState) int { return unpack(l, 0, 0) }

func unpackOne(l *lua.LState) int { return unpack(l, 1, lua51.IntOr(l, 2, 0)) }

func unpackLimit(l *lua.LState) int { return unpack(l, lua51.Int(l, 2), lua51.IntOr(l, 3, 0)) }

// unpack returns every value if it is given neither a limit nor an offset. Otherwise the values
// follow the offset of the next one, which is -1 at the end.
func unpack(l *lua.LState, limit, offset int) int {
	input, all := lua51.String(l, 1), limit == 0 && offset == 0
	if offset < 0 || limit < 0 {
		lua51.Errorf(l, "Invalid request to unpack with offset of %d and limit of %d.", offset, len(input))
	} else if offset > len(input) {
		lua51.Errorf(l, "Start offset %d greater than input length %d.", offset, len(input))
	}
	var values []lua.LValue
	d := decoder{l, input[offset:]}
	for d.rest != "" && (all || len(values) < limit) {
		if values = append(values, d.value(0)); !lua51.CanReturn(l, len(values)) {
			d.overflow()
		}
	}
	switch {
	case all:
		return lua51.Return(l, values...)
	case d.rest == "":
		l.Push(lua.LNumber(-1))
	default:
		l.Push(lua.LNumber(len(input) - len(d.rest)))
	}
	return 1 + lua51.Return(l, values...)
}

func (d *decoder) overflow() {
	lua51.Errorf(d.l, "stack overflow (too many return values at once; use unpack_one or unpack_limit instead.)")
}

func (d *decoder) take(n uint64) (taken string) {
	if n > uint64(len(d.rest)) {
		lua51.Errorf(d.l, "Missing bytes in input.")
	}
	taken, d.rest = d.rest[:n], d.rest[n:]
	return taken
}

func (d *decoder) word(size uint64) (word uint64) {
	for _, b := range []byte(d.take(size)) {
		word = word<<8 | uint64(b)
	}
	return word
}

func (d *decoder) value(depth int) lua.LValue {
	if lua51.Spend(d.l, 1); depth > maxUnpackedDepth {
		d.overflow()
	}
	switch tag := d.word(1); {
	case tag < tagShortMap, tag >= tagNegative:
		return lua.LNumber(int8(tag))
	case tag < tagShortArray:
		return d.mapping(tag-tagShortMap, depth)
	case tag < tagShortString:
		return d.array(tag-tagShortArray, depth)
	case tag < tagNil:
		return lua.LString(d.take(tag - tagShortString))
	case tag == tagNil:
		return lua.LNil
	case tag == tagFalse, tag == tagTrue:
		return lua.LBool(tag == tagTrue)
	case tag == tagFloat32:
		return lua.LNumber(math.Float32frombits(uint32(d.word(4))))
	case tag == tagFloat64:
		return lua.LNumber(math.Float64frombits(d.word(8)))
	case tag-tagUint8 < 4: // Redis takes the widest as signed too.
		return lua.LNumber(int64(d.word(1 << (tag - tagUint8))))
	case tag-tagInt8 < 4:
		size := uint64(1) << (tag - tagInt8)
		return lua.LNumber(int64(d.word(size)) << (64 - 8*size) >> (64 - 8*size))
	case tag >= tagMap16:
		return d.mapping(d.word(2<<(tag-tagMap16)), depth)
	case tag >= tagArray16:
		return d.array(d.word(2<<(tag-tagArray16)), depth)
	case tag >= tagString8:
		return lua.LString(d.take(d.word(1 << (tag - tagString8))))
	}
	lua51.Errorf(d.l, "Bad data format in input.")
	return lua.LNil
}

// A table grows with the elements that are there, not with the count that its header claims.
const maxPresized = 16

func (d *decoder) array(count uint64, depth int) *lua.LTable {
	t := lua51.NewTable(int(min(count, maxPresized)), 0)
	for i := range int(count) {
		t.RawSetInt(i+1, d.value(depth+1))
	}
	return t
}

func (d *decoder) mapping(count uint64, depth int) *lua.LTable {
	t := lua51.NewTable(0, int(min(count, maxPresized)))
	for range count {
		key, value := d.value(depth+1), d.value(depth+1)
		if n, isNumber := key.(lua.LNumber); key == lua.LNil {
			lua51.Raise(lua.LString("table index is nil"))
		} else if isNumber && math.IsNaN(float64(n)) {
			lua51.Raise(lua.LString("table index is NaN"))
		}
		t.RawSet(key, value)
	}
	return t
}
