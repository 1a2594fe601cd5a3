package lua51

import (
	"runtime/metrics"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"
)

// Standard returns a new environment that holds the standard library.
func (m *Machine) Standard() *Environment {
	started := time.Now()
	e := NewEnvironment(Functions{
		"assert": assert, "error": raise, "pcall": pcall, "xpcall": xpcall,
		"getmetatable": getMetatable, "setmetatable": setMetatable,
		"rawequal": rawEqual, "rawget": rawGet, "rawset": rawSet,
		"next": nextField, "pairs": pairs, "ipairs": ipairs, "select": selectFrom, "unpack": unpack,
		"tonumber": toNumber, "tostring": toString, "type": typeOf,
		"collectgarbage": collectGarbage, "gcinfo": heapKilobytes,
	}, Fields{
		"_VERSION":  lua.LString(lua.LuaVersion),
		"coroutine": Library(coroutineFunctions, nil),
		"math":      mathLibrary(),
		"string":    m.strings,
		"table":     Library(tableFunctions, nil),
		"os": Library(Functions{"clock": func(l *lua.LState) int {
			return Return(l, lua.LNumber(time.Since(started).Seconds()))
		}}, nil),
	})
	e.Set("_G", e.table)
	e.Set("load", Func(e.load))
	e.Set("loadstring", Func(e.loadString))
	return e
}

func assert(l *lua.LState) int {
	if lua.LVIsFalse(Value(l, 1)) {
		Errorf(l, "%s", BeforeNUL(stringOr(l, 2, "assertion failed!")))
	}
	return l.GetTop()
}

func raise(l *lua.LState) int {
	value, level := l.Get(1), IntOr(l, 2, 1)
	if message, ok := ToString(value); ok && level > 0 {
		value = lua.LString(where(l, level) + message)
	}
	Raise(value)
	return 0
}

// attempt calls the function at the bottom of l's stack with the rest, and leaves there true and
// the results. Otherwise it returns the error.
func attempt(l *lua.LState) (problem lua.LValue) {
	if callee := l.Get(1); callee.Type() != lua.LTFunction && l.GetMetaField(callee, "__call") == lua.LNil {
		return lua.LString("attempt to call a " + callee.Type().String() + " value")
	}
	failure := machineOf(l).protect(func(inner *lua.LState) {
		l.XMoveTo(inner, l.GetTop())
		inner.Call(inner.GetTop()-1, lua.MultRet)
		l.Push(lua.LTrue)
		inner.XMoveTo(l, inner.GetTop())
	})
	if failure == nil {
		return nil
	}
	return caught(failure)
}

func caught(failure *Failure) lua.LValue {
	if failure.fatal {
		panic(failure)
	}
	return failure.Value
}

// pcall is Redis's, which turns an error reply's table into its text.
func pcall(l *lua.LState) int {
	Value(l, 1)
	problem := attempt(l)
	if problem == nil {
		return l.GetTop()
	}
	if t, ok := problem.(*lua.LTable); ok {
		if text := l.GetField(t, "err"); lua.LVCanConvToString(text) {
			problem = text
		}
	}
	return Return(l, lua.LFalse, problem)
}

func xpcall(l *lua.LState) int {
	handler := Value(l, 2)
	l.SetTop(1)
	problem := attempt(l)
	if problem == nil {
		return l.GetTop()
	}
	l.SetTop(0)
	Return(l, handler, problem)
	if attempt(l) != nil {
		return Return(l, lua.LFalse, lua.LString("error in error handling"))
	}
	return Return(l, lua.LFalse, l.Get(2))
}

func getMetatable(l *lua.LState) int {
	if t, ok := Value(l, 1).(*lua.LTable); ok && contents(t) != t {
		if contents(t).Metatable == lua.LNil {
			return Return(l, lua.LNil)
		}
		return Return(l, Library(Functions{"__index": missingGlobal}, nil))
	}
	return Return(l, l.GetMetatable(l.Get(1)))
}

func setMetatable(l *lua.LState) int {
	t, metatable := table(l), l.Get(2)
	if l.GetTop() < 2 || metatable != lua.LNil && metatable.Type() != lua.LTTable {
		ArgError(l, 2, "nil or table expected")
	}
	if l.GetMetaField(t, "__metatable") != lua.LNil {
		Errorf(l, "cannot change a protected metatable")
	}
	writableTable(l).Metatable = metatable
	return Return(l, t)
}

func rawEqual(l *lua.LState) int { return Return(l, lua.LBool(Value(l, 1) == Value(l, 2))) }

func rawGet(l *lua.LState) int { return Return(l, contents(table(l)).RawGet(Value(l, 2))) }

func rawSet(l *lua.LState) int {
	l.RawSet(writableTable(l), Value(l, 2), Value(l, 3))
	return Return(l, l.Get(1))
}

func nextField(l *lua.LState) int {
	key, value := next(table(l), l.Get(2))
	if key == lua.LNil {
		return Return(l, lua.LNil)
	}
	return Return(l, key, value)
}

func nextElement(l *lua.LState) int {
	i := Int(l, 2) + 1
	if value := At(table(l), i); value != lua.LNil {
		return Return(l, lua.LNumber(i), value)
	}
	return 0
}

var fieldIterator, elementIterator = Func(nextField), Func(nextElement)

func pairs(l *lua.LState) int { return Return(l, fieldIterator, table(l), lua.LNil) }

func ipairs(l *lua.LState) int { return Return(l, elementIterator, table(l), lua.LNumber(0)) }

func selectFrom(l *lua.LState) int {
	count := l.GetTop() - 1
	if s, ok := l.Get(1).(lua.LString); ok && strings.HasPrefix(string(s), "#") {
		return Return(l, lua.LNumber(count))
	}
	first := Int(l, 1)
	if first < 0 {
		first += count + 1
	}
	if first < 1 {
		ArgError(l, 1, "index out of range")
	}
	return max(count-first+1, 0)
}

func unpack(l *lua.LState) int {
	t := table(l)
	first, last := IntOr(l, 2, 1), IntOr(l, 3, Length(t))
	if first > last {
		return 0
	}
	count := last - first + 1
	if count == 0 || !CanReturn(l, count) {
		Errorf(l, "too many results to unpack")
	}
	for i := range count {
		l.Push(At(t, first+i))
	}
	Spend(l, count)
	return count
}

func toNumber(l *lua.LState) int {
	var (
		f  float64
		ok bool
	)
	switch base := IntOr(l, 2, 10); {
	case base == 10:
		f, ok = ToNumber(Value(l, 1))
	case base < 2 || base > 36:
		ArgError(l, 2, "base out of range")
	default:
		f, ok = parseInteger(String(l, 1), base)
	}
	if !ok {
		return Return(l, lua.LNil)
	}
	return Return(l, lua.LNumber(f))
}

func toString(l *lua.LState) int {
	v := Value(l, 1)
	if handler := l.GetMetaField(v, "__tostring"); handler != lua.LNil {
		return Return(l, callBack(l, handler, v))
	}
	return Return(l, lua.LString(Describe(v)))
}

// Null is the one userdata, which stands for JSON's null.
var Null = &lua.LUserData{Metatable: lua.LNil}

// Describe is tostring without metamethods.
func Describe(v lua.LValue) string {
	if s, ok := ToString(v); ok {
		return s
	}
	if v == Null {
		return "userdata: (nil)"
	}
	return v.String()
}

func typeOf(l *lua.LState) int { return Return(l, lua.LString(Value(l, 1).Type().String())) }

// collectGarbage leaves collecting to Go: a script must not make the whole node do it.
func collectGarbage(l *lua.LState) int {
	switch option := stringOr(l, 1, "collect"); option {
	case "count":
		return heapKilobytes(l)
	case "step":
		return Return(l, lua.LTrue)
	case "collect", "stop", "restart", "setpause", "setstepmul":
	default:
		ArgError(l, 1, "invalid option '"+option+"'")
	}
	return Return(l, lua.LNumber(0))
}

func heapKilobytes(l *lua.LState) int {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return Return(l, lua.LNumber(sample[0].Value.Uint64()>>10))
}
