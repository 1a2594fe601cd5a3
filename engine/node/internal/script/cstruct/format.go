package cstruct

import (
	"math"

	lua "github.com/yuin/gopher-lua"

	"github.com/kithdb/kith/engine/node/internal/script/lua51"
)

const maxIntegerBytes = 32

var fixedSizes = map[byte]int{'b': 1, 'B': 1, 'x': 1, 'h': 2, 'H': 2, 'f': 4, 'l': 8, 'L': 8, 'T': 8, 'd': 8, 's': 0}

// A format reads a format string, one field at a time.
type format struct {
	l         *lua.LState
	rest      string
	bigEndian bool
	alignment int

	option byte
	size   int
}

func newFormat(l *lua.LState) *format {
	return &format{l: l, rest: lua51.BeforeNUL(lua51.String(l, 1)), alignment: 1}
}

// next moves to the next field, past any options that only say how fields are laid out.
func (f *format) next() bool {
	for f.rest != "" {
		switch f.option, f.rest = f.rest[0], f.rest[1:]; f.option {
		case ' ':
		case '<', '>':
			f.bigEndian = f.option == '>'
		case '!':
			if f.alignment = f.number(8); f.alignment == 0 || f.alignment&(f.alignment-1) != 0 {
				lua51.Errorf(f.l, "alignment %d is not a power of 2", f.alignment)
			}
		case 'c':
			f.size = f.number(1)
			return true
		case 'i', 'I':
			if f.size = f.number(4); f.size > maxIntegerBytes {
				lua51.Errorf(f.l, "integral size %d is larger than limit of %d", f.size, maxIntegerBytes)
			}
			return true
		default:
			var known bool
			if f.size, known = fixedSizes[f.option]; !known {
				lua51.ArgError(f.l, 1, "invalid format option '"+string([]byte{f.option})+"'")
			}
			return true
		}
	}
	return false
}

func (f *format) number(otherwise int) int {
	n, before := 0, len(f.rest)
	for ; f.rest != "" && f.rest[0]-'0' < 10; f.rest = f.rest[1:] {
		if n = 10*n + int(f.rest[0]-'0'); n > math.MaxInt32 {
			lua51.Errorf(f.l, "integral size overflow")
		}
	}
	if len(f.rest) == before {
		return otherwise
	}
	return n
}

// padding returns how many bytes come between offset and the field.
func (f *format) padding(offset int) int {
	if f.size == 0 || f.option == 'c' {
		return 0
	}
	unit := min(f.size, f.alignment)
	return (unit - offset&(unit-1)) & (unit - 1)
}
