package lua51

import (
	"crypto/rand"
	"math"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// An intrinsic is a value that rewritten code needs and that has no literal. It is compiled as a
// string that no script can guess, and link then puts the value in that constant's place.
type intrinsic string

var (
	intrinsics = map[intrinsic]lua.LValue{}

	nilConstant    = newIntrinsic(lua.LNil)
	concatFunction = newIntrinsic(Func(concatenate))
	lengthFunction = newIntrinsic(Func(lengthOf))
	moduloFunction = newIntrinsic(Func(arithmetic("__mod", modulo)))
	boundFunction  = newIntrinsic(Func(loopBound))
	extendFunction = newIntrinsic(Func(extend))
)

func newIntrinsic(value lua.LValue) intrinsic {
	name := intrinsic(rand.Text())
	intrinsics[name] = value
	return name
}

func link(proto *lua.FunctionProto) {
	// The compiler leaves room for a thousand instructions in each, which the cache would keep.
	proto.Code, proto.DbgSourcePositions = slices.Clone(proto.Code), slices.Clone(proto.DbgSourcePositions)
	for i, constant := range proto.Constants {
		if name, ok := constant.(lua.LString); ok && intrinsics[intrinsic(name)] != nil {
			proto.Constants[i] = intrinsics[intrinsic(name)]
		}
	}
	for _, inner := range proto.FunctionPrototypes {
		link(inner)
	}
}

// concatenate joins its arguments from the right, as the .. operator does.
func concatenate(l *lua.LState) int {
	for top := l.GetTop(); top > 1; top = l.GetTop() {
		first := top
		for first > 1 && lua.LVCanConvToString(l.Get(first)) && lua.LVCanConvToString(l.Get(first-1)) {
			first--
		}
		if first == top {
			first--
			l.Replace(first, binaryEvent(l, "__concat", l.Get(first), l.Get(top)))
		} else {
			l.Replace(first, join(l, first, top))
		}
		l.SetTop(first)
	}
	return 1
}

func join(l *lua.LState, first, last int) lua.LString {
	var few [8]string
	parts, size := few[:0], 0
	for i := first; i <= last; i++ {
		part, _ := ToString(l.Get(i))
		parts, size = append(parts, part), size+len(part)
	}
	CheckSize(l, size)
	SpendBytes(l, size)
	return lua.LString(strings.Join(parts, ""))
}

// binaryEvent applies an operator by the metamethod of either operand. Strings have none of their own.
func binaryEvent(l *lua.LState, event string, a, b lua.LValue) lua.LValue {
	for _, operand := range [...]lua.LValue{a, b} {
		if handler := l.GetMetaField(operand, event); handler != lua.LNil && operand.Type() != lua.LTString {
			return callBack(l, handler, a, b)
		}
	}
	_, fine := ToNumber(a)
	action := "perform arithmetic on"
	if event == "__concat" {
		action, fine = "concatenate", lua.LVCanConvToString(a)
	}
	if fine {
		a = b
	}
	Errorf(l, "attempt to %s a %s value", action, a.Type())
	return lua.LNil
}

func arithmetic(event string, operate func(a, b float64) float64) lua.LGFunction {
	return func(l *lua.LState) int {
		a, b := l.Get(1), l.Get(l.GetTop())
		if x, ok := ToNumber(a); ok {
			if y, ok := ToNumber(b); ok {
				return Return(l, lua.LNumber(operate(x, y)))
			}
		}
		return Return(l, binaryEvent(l, event, a, b))
	}
}

// The conversion keeps the compiler from fusing the product with the difference, which rounds otherwise.
func modulo(a, b float64) float64 { return a - float64(math.Floor(a/b)*b) }

// stringMetatable also takes over arithmetic on strings, which gopher-lua reads as Go literals: "010" as 8.
func stringMetatable(methods *lua.LTable) *lua.LTable {
	return Table(Functions{
		"__add": arithmetic("__add", func(a, b float64) float64 { return a + b }),
		"__sub": arithmetic("__sub", func(a, b float64) float64 { return a - b }),
		"__mul": arithmetic("__mul", func(a, b float64) float64 { return a * b }),
		"__div": arithmetic("__div", func(a, b float64) float64 { return a / b }),
		"__pow": arithmetic("__pow", math.Pow),
		"__unm": arithmetic("__unm", func(a, _ float64) float64 { return -a }),
	}, Fields{"__index": methods, "__metatable": Library(nil, Fields{"__index": methods})})
}

func lengthOf(l *lua.LState) int {
	switch v := l.Get(1).(type) {
	case lua.LString:
		return Return(l, lua.LNumber(len(v)))
	case *lua.LTable:
		return Return(l, lua.LNumber(Length(v)))
	}
	Errorf(l, "attempt to get length of a %s value", l.Get(1).Type())
	return 0
}

// loopBound lets a numeric for loop take strings, as in "for i = 1, ARGV[1]".
func loopBound(l *lua.LState) int {
	f, ok := ToNumber(l.Get(1))
	if !ok {
		Errorf(l, "'for' %s must be a number", l.Get(2))
	}
	return Return(l, lua.LNumber(f))
}

// extend(t, n, ...) stores the rest of its arguments after t[n], and returns t.
func extend(l *lua.LState) int {
	t, n := table(l), Int(l, 2)
	for i := 3; i <= l.GetTop(); i++ {
		t.RawSetInt(n+i-2, l.Get(i))
	}
	return Return(l, t)
}
