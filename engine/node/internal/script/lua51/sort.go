package lua51

import lua "github.com/yuin/gopher-lua"

// A sorter is Sedgewick's quicksort with the median of three as its pivot. No sort of Go's would
// leave equal elements in the order that scripts get from Redis.
type sorter struct {
	l       *lua.LState
	t       *lua.LTable
	compare *lua.LFunction
}

func tableSort(l *lua.LState) int {
	s := sorter{l: l, t: writableTable(l)}
	if l.Get(2) != lua.LNil {
		s.compare = function(l, 2)
	}
	s.sort(1, Length(s.t))
	return 0
}

// sort recurses only into the smaller part, which bounds its depth.
func (s sorter) sort(low, high int) {
	for low < high {
		middle := (low + high) / 2
		s.order(low, high)
		if high-low >= 2 && !s.order(low, middle) {
			s.order(middle, high)
		}
		if high-low <= 2 {
			return
		}
		if split := s.partition(low, middle, high); split-low < high-split {
			s.sort(low, split-1)
			low = split + 1
		} else {
			s.sort(split+1, high)
			high = split - 1
		}
	}
}

// partition returns the final place of the element that was in the middle.
func (s sorter) partition(low, middle, high int) int {
	pivot := At(s.t, middle)
	s.swap(middle, high-1)
	for left, right := low+1, high-2; ; left, right = left+1, right-1 {
		for ; s.less(At(s.t, left), pivot); left++ {
			s.require(left <= high)
		}
		for ; s.less(pivot, At(s.t, right)); right-- {
			s.require(right >= low)
		}
		if right < left {
			s.swap(left, high-1)
			return left
		}
		s.swap(left, right)
	}
}

func (s sorter) require(consistent bool) {
	if !consistent {
		Errorf(s.l, "invalid order function for sorting")
	}
}

func (s sorter) order(i, j int) (swapped bool) {
	if swapped = s.less(At(s.t, j), At(s.t, i)); swapped {
		s.swap(i, j)
	}
	return swapped
}

func (s sorter) swap(i, j int) {
	first := At(s.t, i)
	s.t.RawSetInt(i, At(s.t, j))
	s.t.RawSetInt(j, first)
}

func (s sorter) less(a, b lua.LValue) bool {
	if s.compare != nil {
		return lua.LVAsBool(callBack(s.l, s.compare, a, b))
	}
	Spend(s.l, 1)
	return s.l.LessThan(a, b)
}
