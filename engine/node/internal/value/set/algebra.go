package set

import (
	"cmp"
	"iter"
	"slices"

	"github.com/kithdb/kith/codec/rdb/listpack"
	"github.com/kithdb/kith/engine/node/internal/value/dict"
)

// The functions here take at least one set, and may reorder those that they are given.

// Intersection iterates over the members that all the sets have.
func Intersection(sets []Set) iter.Seq[Member] {
	return func(yield func(Member) bool) { intersect(sets, yield) }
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

// Union iterates over the members that any of the sets has. A small union of intsets comes in
// ascending order, as it does from Redis.
func Union(sets []Set) iter.Seq[Member] {
	return func(yield func(Member) bool) { unite(sets, yield) }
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

// Difference iterates over the members of the first set that none of the others has.
func Difference(sets []Set) iter.Seq[Member] {
	return func(yield func(Member) bool) { subtract(sets, yield) }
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

// BuildIntersection fills a set from [New] with the members that all the sets have.
func (s *Set) BuildIntersection(sets []Set) {
	for m := range Intersection(sets) {
		if s.isNew() && sets[0].ints == nil {
			s.pack = listpack.New(s.buffer()) // Filling an intset out of order would move its bytes each time.
		}
		s.insert(m)
	}
	s.packIntegers()
}

// BuildUnion fills a set from [New] with the members that any of the sets has.
func (s *Set) BuildUnion(sets []Set) { s.addAll(sets) }

// BuildDifference fills a set from [New] with the members of the first set that none of the others has.
func (s *Set) BuildDifference(sets []Set) {
	if !lookupsAreCheaper(sets) {
		s.addAll(sets[:1])
		s.removeAll(sets[1:])
		return
	}
	for m := range Difference(sets) {
		s.insert(m)
	}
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
