package lua51

import (
	"strings"

	lua "github.com/yuin/gopher-lua"
)

var tableFunctions = Functions{
	"concat": tableConcat, "insert": tableInsert, "remove": tableRemove, "sort": tableSort,
	"getn": tableLength, "setn": tableSetLength, "maxn": tableMaxIndex,
	"foreach": tableForEach, "foreachi": tableForEachElement,
}

func tableConcat(l *lua.LState) int {
	separator, t := stringOr(l, 2, ""), table(l)
	var joined strings.Builder
	for i, last := IntOr(l, 3, 1), IntOr(l, 4, Length(t)); i <= last; i++ {
		part, ok := ToString(At(t, i))
		if !ok {
			Errorf(l, "invalid value (%s) at index %d in table for 'concat'", At(t, i).Type(), i)
		}
		CheckSize(l, joined.Len()+len(part))
		Spend(l, 1+len(part)/32)
		if joined.WriteString(part); i < last {
			joined.WriteString(separator)
		}
	}
	return Return(l, lua.LString(joined.String()))
}

func tableInsert(l *lua.LState) int {
	t := writableTable(l)
	free := Length(t) + 1
	switch l.GetTop() {
	case 2:
		t.RawSetInt(free, l.Get(2))
	case 3:
		place := Int(l, 2)
		for i := free; i > place; i-- {
			t.RawSetInt(i, At(t, i-1))
			Spend(l, 1)
		}
		t.RawSetInt(place, l.Get(3))
	default:
		Errorf(l, "wrong number of arguments to 'insert'")
	}
	return 0
}

func tableRemove(l *lua.LState) int {
	t := writableTable(l)
	last := Length(t)
	place := IntOr(l, 2, last)
	if place < 1 || place > last {
		return 0
	}
	removed := At(t, place)
	for i := place; i < last; i++ {
		t.RawSetInt(i, At(t, i+1))
	}
	t.RawSetInt(last, lua.LNil)
	Spend(l, last-place)
	return Return(l, removed)
}

func tableLength(l *lua.LState) int { return Return(l, lua.LNumber(Length(table(l)))) }

func tableSetLength(l *lua.LState) int {
	table(l)
	Errorf(l, "'setn' is obsolete")
	return 0
}

func tableMaxIndex(l *lua.LState) int {
	var highest lua.LNumber
	for key := range Pairs(table(l)) {
		if n, ok := key.(lua.LNumber); ok {
			highest = max(highest, n)
		}
		Spend(l, 1)
	}
	return Return(l, highest)
}

func tableForEach(l *lua.LState) int {
	t, visit := table(l), function(l, 2)
	for key, value := range Pairs(t) {
		if result := callBack(l, visit, key, value); result != lua.LNil {
			return Return(l, result)
		}
	}
	return 0
}

func tableForEachElement(l *lua.LState) int {
	t, visit := table(l), function(l, 2)
	for i := range Length(t) {
		if result := callBack(l, visit, lua.LNumber(i+1), At(t, i+1)); result != lua.LNil {
			return Return(l, result)
		}
	}
	return 0
}
