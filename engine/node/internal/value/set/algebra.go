package set

import (
	"cmp"
	"iter"
	"slices"

	"github.com/kithdb/kith/engine/node/internal/value/dict"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

// An Operation combines one or more sets. It may rearrange the slice that it is given.
type Operation uint8

const (
	// Intersection keeps the members that all the sets have.
	Intersection Operation = iota
	// Union keeps the members that any of the sets has.
	Union
	// Difference keeps the members of the first set that none of the others has.
	Difference
)

// Of iterates over the result.
func (op Operation) Of(sets []Set) iter.Seq[Member] {
	return func(yield func(Member) bool) { op.each(sets, yield) }
}

func (op Operation) each(sets []Set, yield func(Member) bool) {
	switch op {
	case Intersection:
		intersect(sets, yield)
	case Union:
		unite(sets, yield)
	case Difference:
		subtract(sets, yield)
	}
}

// Fill makes a set from [New] the result of an operation. Its encoding depends on the way there,
// which therefore follows Redis's.
func (s *Set) Fill(op Operation, sets []Set) {
	switch {
	case op == Union:
		s.addAll(s.startFromLargest(sets))
	case op == Intersection:
		for m := range op.Of(sets) {
			if s.isNew() && sets[0].ints == nil {
				s.pack = listpack.New(s.buffer())
			}
			s.insert(m)
		}
		s.packIntegers()
	case lookupsAreCheaper(sets):
		for m := range op.Of(sets) {
			s.insert(m)
		}
	default:
		s.addAll(sets[:1])
		s.removeAll(sets[1:])
	}
}

func intersect(sets []Set, yield func(Member) bool) {
	// The smallest set gives the fewest candidates, and the next smallest rejects the most.
	slices.SortStableFunc(sets, func(a, b Set) int { return cmp.Compare(a.Len(), b.Len()) })
	for m := range sets[0].All {
		if inAll(sets[1:], m) && !yield(m) {
			return
		}
	}
}

func unite(sets []Set, yield func(Member) bool) {
	switch {
	case !slices.ContainsFunc(sets, func(s Set) bool { return s.pack != nil || s.table != nil }):
		uniteIntegers(sets, yield)
	case len(sets) <= fewSets:
		// Looking in the sets already passed needs no memory. The largest needs no looking at all.
		slices.SortStableFunc(sets, func(a, b Set) int { return cmp.Compare(b.Len(), a.Len()) })
		for i := range sets {
			for m := range sets[i].All {
				if !inAny(sets[:i], m) && !yield(m) {
					return
				}
			}
		}
	default:
		seen := Set{table: dict.New()}
		seen.addAll(sets)
		seen.All(yield)
	}
}

// fewSets is the most sets for which a union may cost a lookup in each for every member.
const fewSets = 4

// uniteIntegers gives the members of intsets in ascending order, as Redis does while they are few.
func uniteIntegers(sets []Set, yield func(Member) bool) {
	numbers, distinct := make([]int64, 0, 256), 0
	for i := range sets {
		for j := range sets[i].Len() {
			numbers = append(numbers, sets[i].ints.at(j))
		}
		// Dropping repeats along the way bounds the memory when the sets overlap.
		if len(numbers) > 2*distinct+4096 || i == len(sets)-1 {
			slices.Sort(numbers)
			numbers = slices.Compact(numbers)
			distinct = len(numbers)
		}
	}
	for _, n := range numbers {
		if !yield(listpack.Int(n)) {
			return
		}
	}
}

func subtract(sets []Set, yield func(Member) bool) {
	if !lookupsAreCheaper(sets) {
		rest := Set{table: dict.New()}
		rest.addAll(sets[:1])
		rest.removeAll(sets[1:])
		rest.All(yield)
		return
	}
	// The largest set is the likeliest to reject a member.
	slices.SortFunc(sets[1:], func(a, b Set) int { return cmp.Compare(b.Len(), a.Len()) })
	others := sets[1:]
	for len(others) > 0 && others[len(others)-1].Len() == 0 {
		others = others[:len(others)-1]
	}
	for m := range sets[0].All {
		if !inAny(others, m) && !yield(m) {
			return
		}
	}
}

// lookupsAreCheaper compares looking for each member of the first set in all the others with
// copying that set and removing theirs. A lookup counts half, since many members need only one.
func lookupsAreCheaper(sets []Set) bool {
	lookups, writes := 0, 0
	for i := range sets {
		if n := sets[i].Len(); n > 0 {
			lookups += sets[0].Len()
			writes += n
		}
	}
	return lookups/2 <= writes
}

// startFromLargest makes an empty set a clone of the largest of sets, if their union is bound to be
// a table, and returns those that remain to be added.
func (s *Set) startFromLargest(sets []Set) []Set {
	largest := 0
	for i := range sets {
		if sets[i].Len() > sets[largest].Len() {
			largest = i
		}
	}
	source := sets[largest].table
	if source == nil || source.Len() <= max(s.limits.Integers, s.limits.Members) {
		return sets
	}
	s.table = source.Clone()
	return slices.Delete(sets, largest, largest+1)
}

func (s *Set) addAll(sets []Set) {
	var digits [listpack.MaxIntLen]byte
	for i := range sets {
		for m := range sets[i].All {
			if s.table != nil {
				s.table.Add(m.Bytes(digits[:]), nil)
			} else if !s.has(m) {
				s.insert(m)
			}
		}
	}
}

func (s *Set) removeAll(sets []Set) {
	var digits [listpack.MaxIntLen]byte
	for i := 0; i < len(sets) && s.Len() > 0; i++ {
		for m := range sets[i].All {
			s.Remove(m.Bytes(digits[:]))
		}
	}
}

func inAll(sets []Set, m Member) bool {
	for i := range sets {
		if !sets[i].has(m) {
			return false
		}
	}
	return true
}

func inAny(sets []Set, m Member) bool {
	for i := range sets {
		if sets[i].has(m) {
			return true
		}
	}
	return false
}
