// Package bitop is the bit library of scripts: operations on 32 bits, with signed results.
package bitop

import (
	"fmt"
	"math"
	"math/bits"

	lua "github.com/yuin/gopher-lua"

	"github.com/kithdb/kith/engine/node/internal/script/lua51"
)

// Library returns the table.
func Library() *lua.LTable {
	return lua51.Library(lua51.Functions{
		"tobit":   unary(func(a uint32) uint32 { return a }),
		"bnot":    unary(func(a uint32) uint32 { return ^a }),
		"bswap":   unary(bits.ReverseBytes32),
		"band":    fold(func(a, b uint32) uint32 { return a & b }),
		"bor":     fold(func(a, b uint32) uint32 { return a | b }),
		"bxor":    fold(func(a, b uint32) uint32 { return a ^ b }),
		"lshift":  shift(func(a uint32, n int) uint32 { return a << n }),
		"rshift":  shift(func(a uint32, n int) uint32 { return a >> n }),
		"arshift": shift(func(a uint32, n int) uint32 { return uint32(int32(a) >> n) }),
		"rol":     shift(bits.RotateLeft32),
		"ror":     shift(func(a uint32, n int) uint32 { return bits.RotateLeft32(a, -n) }),
		"tohex":   toHex,
	}, nil)
}

// operand rounds the nth argument and wraps it around. Adding the bias leaves the integer in the low bits.
func operand(l *lua.LState, n int) uint32 {
	const bias = 1<<52 + 1<<51
	return uint32(math.Float64bits(lua51.Number(l, n) + bias))
}

func result(l *lua.LState, word uint32) int { return lua51.Return(l, lua.LNumber(int32(word))) }

func unary(f func(uint32) uint32) lua.LGFunction {
	return func(l *lua.LState) int { return result(l, f(operand(l, 1))) }
}

func fold(f func(a, b uint32) uint32) lua.LGFunction {
	return func(l *lua.LState) int {
		word := operand(l, 1)
		for n := l.GetTop(); n > 1; n-- {
			word = f(word, operand(l, n))
		}
		return result(l, word)
	}
}

func shift(f func(uint32, int) uint32) lua.LGFunction {
	return func(l *lua.LState) int { return result(l, f(operand(l, 1), int(operand(l, 2)%32))) }
}

// toHex takes a number of digits, which is negative for capitals.
func toHex(l *lua.LState) int {
	word, digits, format := operand(l, 1), 8, "%08x"
	if l.GetTop() > 1 {
		digits = int(int32(operand(l, 2)))
	}
	if digits < 0 {
		digits, format = -digits, "%08X"
	}
	return lua51.Return(l, lua.LString(fmt.Sprintf(format, word)[8-min(digits, 8):]))
}
