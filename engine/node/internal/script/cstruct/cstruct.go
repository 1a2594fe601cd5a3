// Package cstruct is the struct library of scripts, which lays values out as C does on a 64-bit,
// little-endian machine.
package cstruct

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/kithdb/kith/engine/node/internal/script/lua51"
)

// Library returns the table.
func Library() *lua.LTable {
	return lua51.Library(lua51.Functions{"pack": pack, "unpack": unpack, "size": size}, nil)
}

func pack(l *lua.LState) int {
	var out []byte
	f, n := newFormat(l), 2
	for f.next() {
		out = append(out, make([]byte, f.padding(len(out)))...)
		switch f.option {
		case 'x':
			out = append(out, 0)
			continue
		case 's':
			out = append(append(out, lua51.String(l, n)...), 0)
		case 'c':
			s := lua51.String(l, n)
			if len(s) < f.size {
				lua51.ArgError(l, n+1, "string too short")
			} else if f.size > 0 {
				s = s[:f.size]
			}
			out = append(out, s...)
		default:
			out = append(out, f.encode(lua51.Number(l, n))...)
		}
		lua51.CheckSize(l, len(out))
		n++
	}
	return lua51.Return(l, lua.LString(out))
}

func (f *format) encode(x float64) []byte {
	word := lua51.Unsigned(x)
	switch f.option {
	case 'f':
		word = uint64(math.Float32bits(float32(x)))
	case 'd':
		word = math.Float64bits(x)
	}
	var field [maxIntegerBytes]byte
	if binary.LittleEndian.PutUint64(field[:], word); f.bigEndian {
		slices.Reverse(field[:f.size])
	}
	return field[:f.size]
}

func (f *format) decode(data string) float64 {
	var field [maxIntegerBytes]byte
	if copy(field[:], data); f.bigEndian {
		slices.Reverse(field[:f.size])
	}
	switch word := binary.LittleEndian.Uint64(field[:]); {
	case f.option == 'f':
		return float64(math.Float32frombits(uint32(word)))
	case f.option == 'd':
		return math.Float64frombits(word)
	case f.option >= 'a':
		unused := max(64-8*f.size, 0)
		return float64(int64(word) << unused >> unused)
	default:
		return float64(word)
	}
}

func unpack(l *lua.LState) int {
	f, data, at := newFormat(l), lua51.String(l, 2), lua51.IntOr(l, 3, 1)-1
	if at == -1 {
		lua51.ArgError(l, 3, "offset must be 1 or greater")
	}
	take := func(n int) string {
		if n < 0 || at < 0 || n > len(data)-at {
			lua51.ArgError(l, 2, "data string too short")
		}
		at += n
		return data[at-n : at]
	}
	var values []lua.LValue
	for f.next() {
		at += f.padding(at)
		switch field := take(f.size); {
		case !lua51.CanReturn(l, len(values)+2):
			lua51.Errorf(l, "stack overflow (too many results)")
		case f.option == 'x':
		case f.option == 's':
			text, _, ended := strings.Cut(data[at:], "\x00")
			if !ended {
				lua51.Errorf(l, "unfinished string in data")
			}
			values, at = append(values, lua.LString(text)), at+len(text)+1
		case f.option == 'c' && f.size == 0: // The value before it is its length.
			values[len(values)-1] = lua.LString(take(lastAsLength(l, values)))
		case f.option == 'c':
			values = append(values, lua.LString(field))
		default:
			values = append(values, lua.LNumber(f.decode(field)))
		}
	}
	return lua51.Return(l, append(values, lua.LNumber(at+1))...)
}

func lastAsLength(l *lua.LState, values []lua.LValue) int {
	if len(values) > 0 {
		if length, ok := lua51.ToNumber(values[len(values)-1]); ok {
			return int(lua51.Truncate(length))
		}
	}
	lua51.Errorf(l, "format 'c0' needs a previous size")
	return 0
}

func size(l *lua.LState) int {
	total := 0
	for f := newFormat(l); f.next(); {
		if f.option == 's' {
			lua51.ArgError(l, 1, "option 's' has no fixed size")
		} else if f.size == 0 && f.option == 'c' {
			lua51.ArgError(l, 1, "option 'c0' has no fixed size")
		}
		total += f.padding(total) + f.size
	}
	return lua51.Return(l, lua.LNumber(total))
}
