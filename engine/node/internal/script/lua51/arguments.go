package lua51

import lua "github.com/yuin/gopher-lua"

// Return pushes results, and gives their number, for a Go function to return.
func Return(l *lua.LState, results ...lua.LValue) int {
	for _, result := range results {
		l.Push(result)
	}
	return len(results)
}

// Value returns the nth argument, which may be nil but not absent.
func Value(l *lua.LState, n int) lua.LValue {
	if n > l.GetTop() {
		ArgError(l, n, "value expected")
	}
	return l.Get(n)
}

// String returns the nth argument, which must be a string or a number.
func String(l *lua.LState, n int) string {
	s, ok := ToString(l.Get(n))
	if !ok {
		typeError(l, n, "string")
	}
	SpendBytes(l, len(s))
	return s
}

// Number returns the nth argument, which must be a number or spell one.
func Number(l *lua.LState, n int) float64 {
	f, ok := ToNumber(l.Get(n))
	if !ok {
		typeError(l, n, "number")
	}
	return f
}

// Int is Number without the fraction.
func Int(l *lua.LState, n int) int { return int(Truncate(Number(l, n))) }

// IntOr is Int for an argument that may be nil or absent.
func IntOr(l *lua.LState, n, otherwise int) int {
	if l.Get(n) == lua.LNil {
		return otherwise
	}
	return Int(l, n)
}

func stringOr(l *lua.LState, n int, otherwise string) string {
	if l.Get(n) == lua.LNil {
		return otherwise
	}
	return String(l, n)
}

// table returns the first argument.
func table(l *lua.LState) *lua.LTable {
	t, ok := l.Get(1).(*lua.LTable)
	if !ok {
		typeError(l, 1, "table")
	}
	return t
}

func function(l *lua.LState, n int) *lua.LFunction {
	f, ok := l.Get(n).(*lua.LFunction)
	if !ok {
		typeError(l, n, "function")
	}
	return f
}

// maxResults bounds what one call of a Go function may return, as Lua does.
const maxResults = 8000

// CanReturn reports whether there is room for n more results.
func CanReturn(l *lua.LState, n int) bool { return n >= 0 && n <= maxResults-l.GetTop() }

// maxStringBytes is the longest string that one operation may build. It is Redis's bound for a
// value, and turns a script that doubles a string without end into an error.
const maxStringBytes = 512 << 20

// CheckSize fails if a string of n bytes may not be built.
func CheckSize(l *lua.LState, n int) {
	if n > maxStringBytes {
		Errorf(l, "resulting string too large")
	}
}
