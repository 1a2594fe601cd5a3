package lua51

import (
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

var stringFunctions = Functions{
	"byte": stringBytes, "char": stringFromBytes, "len": stringLength, "sub": substring,
	"lower": shiftLetters('A', 'a'), "upper": shiftLetters('a', 'A'), "rep": repeat, "reverse": reverse,
	"format": format, "find": find, "match": match, "gmatch": matchAll, "gfind": matchAll, "gsub": replaceAll,
}

// index turns a position that may count from the end into one that counts from 1.
func index(position, length int) int {
	if position < 0 {
		return max(position+length+1, 0)
	}
	return position
}

func slice(s string, first, last int) string {
	first, last = max(index(first, len(s)), 1), min(index(last, len(s)), len(s))
	if first > last {
		return ""
	}
	return s[first-1 : last]
}

// subject is String for a function whose work does not grow with the string.
func subject(l *lua.LState) string {
	if s, ok := l.Get(1).(lua.LString); ok {
		return string(s)
	}
	return String(l, 1)
}

func stringLength(l *lua.LState) int { return Return(l, lua.LNumber(len(subject(l)))) }

func substring(l *lua.LState) int {
	return Return(l, lua.LString(slice(subject(l), Int(l, 2), IntOr(l, 3, -1))))
}

func stringBytes(l *lua.LState) int {
	s, first := subject(l), IntOr(l, 2, 1)
	s = slice(s, first, IntOr(l, 3, first))
	if !CanReturn(l, len(s)) {
		Errorf(l, "stack overflow (string slice too long)")
	}
	for i := range len(s) {
		l.Push(lua.LNumber(s[i]))
	}
	return len(s)
}

func stringFromBytes(l *lua.LState) int {
	text := make([]byte, l.GetTop())
	for i := range text {
		code := Int(l, i+1)
		if text[i] = byte(code); int(text[i]) != code {
			ArgError(l, i+1, "invalid value")
		}
	}
	return Return(l, lua.LString(text))
}

// shiftLetters changes the case of ASCII letters, and leaves other bytes as they are.
func shiftLetters(from, to byte) lua.LGFunction {
	return func(l *lua.LState) int {
		text := []byte(String(l, 1))
		for i, c := range text {
			if c-from < 26 {
				text[i] = c - from + to
			}
		}
		return Return(l, lua.LString(text))
	}
}

func repeat(l *lua.LState) int {
	s, count := String(l, 1), min(max(Int(l, 2), 0), maxStringBytes+1)
	CheckSize(l, len(s)*count)
	SpendBytes(l, len(s)*count)
	return Return(l, lua.LString(strings.Repeat(s, count)))
}

func reverse(l *lua.LState) int {
	text := []byte(String(l, 1))
	slices.Reverse(text)
	return Return(l, lua.LString(text))
}
