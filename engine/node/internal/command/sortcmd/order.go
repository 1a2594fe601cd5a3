package sortcmd

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/number"
	"github.com/kithdb/kith/engine/node/internal/store"
)

// A ticket stands in for an item while sorting. Its rank is the score, or the start of the weight,
// as an integer in the same order, which settles most comparisons without a look at the item.
type ticket struct {
	rank uint64
	item int
}

// sort orders the items and drops those outside LIMIT.
func (s *sorter) sort() error {
	for i := range s.items {
		rank, err := s.weigh(&s.items[i])
		if err != nil {
			return err
		}
		if s.descending {
			rank = ^rank
		}
		s.result[i].rank = rank
	}
	from, n := s.window(len(s.items))
	s.result = smallest(s.result, from+n, func(a, b ticket) int {
		if a.rank != b.rank {
			return cmp.Compare(a.rank, b.rank)
		}
		return s.breakTie(a.item, b.item)
	})[from:]
	return nil
}

func (s *sorter) weigh(it *item) (rank uint64, err error) {
	weight, found := s.bytes(it.element), true
	if s.by != nil {
		if weight, found, err = s.fetch(s.by, weight); err != nil {
			return 0, err
		}
	}
	it.weight = it.element
	if !s.alpha {
		return scoreRank(weight)
	}
	if s.by != nil {
		it.weight, it.weightless = s.keep(weight), !found
	}
	if !s.stores { // Redis collates a reply as C strings, and what it stores as bytes.
		it.weight.to = it.weight.from + len(beforeNUL(weight))
	}
	var start [8]byte
	copy(start[:], s.bytes(it.weight))
	return binary.BigEndian.Uint64(start[:]), nil
}

// scoreRank reads a missing weight, which is empty, as zero.
func scoreRank(weight []byte) (uint64, error) {
	score, ok := number.ParseBound(weight)
	switch {
	case !ok:
		return 0, command.Error("ERR One or more scores can't be converted into double")
	case score < 0:
		return ^math.Float64bits(score), nil
	default:
		return math.Float64bits(score) | 1<<63, nil // Which also makes -0 equal to 0.
	}
}

// breakTie orders two items of equal rank. It never calls them equal unless they are, so that a
// replica which repeats a STORE gets the same list.
func (s *sorter) breakTie(i, j int) int {
	a, b := &s.items[i], &s.items[j]
	var order int
	switch {
	case a.weightless == b.weightless:
		order = bytes.Compare(s.bytes(a.weight), s.bytes(b.weight))
	case a.weightless:
		order = -1
	default:
		order = +1
	}
	switch {
	case order != 0 && s.descending:
		return -order
	case order != 0:
		return order
	case s.typ == store.Set:
		return bytes.Compare(s.bytes(a.element), s.bytes(b.element))
	default:
		return cmp.Compare(i, j)
	}
}

// smallest returns the k smallest tickets in order, in O(n log k). It gathers candidates at the
// front, and whenever it has twice as many as it needs it keeps the better half.
func smallest(tickets []ticket, k int, compare func(a, b ticket) int) []ticket {
	if k == 0 {
		return nil
	}
	best, culled := tickets[:0], false
	for _, t := range tickets {
		if culled && compare(t, best[k-1]) > 0 {
			continue
		}
		if best = append(best, t); len(best) == 2*k {
			slices.SortFunc(best, compare)
			best, culled = best[:k], true
		}
	}
	slices.SortFunc(best, compare)
	return best[:k]
}
