package set

import (
	"iter"
	"math"
	"math/rand/v2"

	"github.com/kithdb/kith/internal/rdb/listpack"
)

// All is an iterator over the members. As with the others here, the set must not be written meanwhile.
func (s *Set) All(yield func(Member) bool) {
	switch {
	case s.table != nil:
		for member := range s.table.All() {
			if !yield(listpack.Text(member)) {
				return
			}
		}
	case s.ints != nil:
		for i := range s.ints.len() {
			if !yield(listpack.Int(s.ints.at(i))) {
				return
			}
		}
	case s.pack != nil:
		for at := s.pack.First(); at != s.pack.End(); {
			var m Member
			if m, at = s.pack.Read(at); !yield(m) {
				return
			}
		}
	}
}

// Scan visits about count members from cursor on, or all those of a packed set, and returns the
// cursor at which to resume. A walk from 0 to 0 visits every member that is present throughout.
func (s *Set) Scan(cursor uint64, count int, visit func(Member)) (next uint64) {
	if s.table != nil {
		return s.table.Scan(cursor, count, func(member, _ []byte) { visit(listpack.Text(member)) })
	}
	for m := range s.All {
		visit(m)
	}
	return 0
}

// Random returns a member, each with the same probability. The set must not be empty.
func (s *Set) Random() Member {
	if s.table != nil {
		member, _ := s.table.Random()
		return listpack.Text(member)
	}
	m, _ := s.randomPacked()
	return m
}

// randomPacked also returns the member's index in the intset, or its cursor in the listpack.
func (s *Set) randomPacked() (m Member, at int) {
	at = rand.IntN(s.Len())
	if s.ints != nil {
		return listpack.Int(s.ints.at(at)), at
	}
	at = s.pack.Seek(at)
	return s.pack.Get(at), at
}

// Draws is an endless iterator over random members of a set that is not empty. Unlike Random, it
// takes constant time for each even from a listpack.
func (s *Set) Draws(yield func(Member) bool) {
	if s.pack == nil {
		for {
			if !yield(s.Random()) {
				return
			}
		}
	}
	cursors := make([]int, 0, 128)
	for at := s.pack.First(); at != s.pack.End(); at = s.pack.Next(at) {
		cursors = append(cursors, at)
	}
	for {
		if !yield(s.pack.Get(cursors[rand.IntN(len(cursors))])) {
			return
		}
	}
}

// Sample iterates over count distinct random members, or all if there are no more.
func (s *Set) Sample(count int) iter.Seq[Member] {
	return func(yield func(Member) bool) { s.sample(count, yield) }
}

func (s *Set) sample(count int, yield func(Member) bool) {
	if s.table != nil {
		for member := range s.table.Sample(count) {
			if !yield(listpack.Text(member)) {
				return
			}
		}
		return
	}
	choice := lottery{wanted: count, left: s.Len()}
	for m := range s.All {
		if choice.wanted == 0 || choice.takesNext() && !yield(m) {
			return
		}
	}
}

// Pop removes count random members, or all if there are no more, passing each to popped.
func (s *Set) Pop(count int, popped func(Member)) {
	switch remaining := s.Len() - count; {
	case count == 0:
	case s.table != nil && remaining > count/5:
		for range count {
			member, _ := s.table.Random()
			popped(listpack.Text(member))
			s.table.Delete(member)
		}
	case count == 1 && remaining > 0:
		m, at := s.randomPacked()
		popped(m)
		s.deleteAt(at)
	default:
		s.popByRebuilding(count, popped)
	}
}

// popByRebuilding copies the members that stay. As in Redis, the few that a table has left may
// become a listpack, while a packed set keeps its encoding.
func (s *Set) popByRebuilding(count int, popped func(Member)) {
	kept := New(s.entry, s.limits)
	if s.table == nil {
		kept.limits = Limits{math.MaxInt, math.MaxInt, math.MaxInt}
	}
	var buffer []byte
	if s.inRecord || s.table != nil { // Otherwise the members are in the scratch buffer themselves.
		buffer = s.buffer()
	}
	if s.ints != nil {
		kept.ints = newIntset(buffer)
	} else {
		kept.pack = listpack.New(buffer)
	}
	choice := lottery{wanted: count, left: s.Len()}
	for m := range s.All {
		if choice.takesNext() {
			popped(m)
		} else {
			kept.insert(m)
		}
	}
	kept.limits = s.limits
	*s = kept
}

// A lottery chooses among members as they pass, making every subset equally likely.
type lottery struct{ wanted, left int }

func (l *lottery) takesNext() bool {
	taken := l.wanted >= l.left || rand.IntN(l.left) < l.wanted
	if l.left--; taken {
		l.wanted--
	}
	return taken
}
