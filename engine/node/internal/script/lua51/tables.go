package lua51

import (
	"iter"

	lua "github.com/yuin/gopher-lua"
)

// ShortenArrays lowers the index at which a table's array ends and its map takes over. gopher-lua fills
// the array up to any index that is set, so with its own bound seen[50000000] = true costs a gigabyte.
// It has one bound for the whole process: this is for the owner of that, before any table exists.
func ShortenArrays() { lua.MaxArrayIndex = 1 << 20 }

// NewTable returns a table with room for this many elements and named fields.
func NewTable(elements, fields int) *lua.LTable {
	return (*lua.LState).CreateTable(nil, elements, fields)
}

// Record returns a table with one field.
func Record(name string, value lua.LValue) *lua.LTable {
	t := NewTable(0, 1)
	t.RawSetString(name, value)
	return t
}

// At returns t[i], without metamethods. gopher-lua's RawGetInt would look only in the array.
func At(t *lua.LTable, i int) lua.LValue {
	if 0 < i && i < lua.MaxArrayIndex {
		return t.RawGetInt(i)
	}
	return t.RawGetH(lua.LNumber(i))
}

// Length is #t. Where t has holes, any index before a nil is right. Lua tends to give the last for a
// list with a few nils in it, and the first for a sparse table, and so does this.
func Length(t *lua.LTable) int {
	n := t.Len()
	if n > 0 { // Len walks back over the nils that popping has left, so drop them.
		last := t.Remove(0)
		for last == lua.LNil {
			last = t.Remove(0)
		}
		t.RawSetInt(n, last)
	}
	const shortList = 8
	switch {
	case n == lua.MaxArrayIndex-1:
		return borderAfter(t, n)
	case n > shortList && At(t, n-1) == lua.LNil && At(t, n/2) == lua.LNil:
		return borderAfter(t, 0)
	}
	return n
}

// borderAfter searches from an index that is set, or from zero, for one that is followed by nil.
func borderAfter(t *lua.LTable, set int) int {
	unset := set + 1
	for unset < 1<<52 && At(t, unset) != lua.LNil {
		set, unset = unset, 2*unset
	}
	for unset-set > 1 {
		if middle := (set + unset) / 2; At(t, middle) == lua.LNil {
			unset = middle
		} else {
			set = middle
		}
	}
	return set
}

// next is Lua's: elements in order, then the other keys in the order in which they were first set.
func next(t *lua.LTable, key lua.LValue) (lua.LValue, lua.LValue) {
	t = contents(t)
	if n, ok := key.(lua.LNumber); ok && 1 <= n && n < lua.LNumber(lua.MaxArrayIndex) && t.RawGet(key) == lua.LNil {
		// The array may have shrunk since this key was cleared, and gopher-lua would lose its place.
		if last := t.Len(); last == 0 {
			key = lua.LNil
		} else if int(n) > last {
			key = lua.LNumber(last)
		}
	}
	return t.Next(key)
}

// Pairs iterates as Lua's pairs does.
func Pairs(t *lua.LTable) iter.Seq2[lua.LValue, lua.LValue] {
	return func(yield func(key, value lua.LValue) bool) {
		for key, value := next(t, lua.LNil); key != lua.LNil && yield(key, value); {
			key, value = next(t, key)
		}
	}
}
