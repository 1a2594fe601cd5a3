package zsetcmd

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/dict"
	"github.com/kithdb/kith/engine/node/internal/value/set"
	"github.com/kithdb/kith/engine/node/internal/value/zset"
)

// An operand is a sorted set, or a plain set in which every score is 1.
type operand struct {
	sorted zset.Set
	plain  *set.Set
	size   int
	weight float64
}

func readOperand(c *command.Call, key []byte) (operand, error) {
	switch e := c.ReadAny(key); e.Type() {
	case store.SortedSet, store.None:
		z := zset.Open(e)
		return operand{sorted: z, size: z.Len(), weight: 1}, nil
	case store.Set:
		s := set.Open(e, set.Limits{}) // Limits matter only to writes.
		return operand{plain: &s, size: s.Len(), weight: 1}, nil
	default:
		return operand{}, command.ErrWrongType
	}
}

func (o *operand) score(member []byte) (float64, bool) {
	if o.plain != nil {
		return 1, o.plain.Has(member)
	}
	return o.sorted.Score(member)
}

func (o *operand) all(yield func(zset.Element) bool) {
	if o.plain != nil {
		o.plain.All(func(member set.Member) bool { return yield(zset.Element{Member: member.Bytes(nil), Score: 1}) })
		return
	}
	for it := o.sorted.Range(o.sorted.All(), zset.Ascending); it.Next(); {
		if !yield(it.Element()) {
			return
		}
	}
}

// weigh rounds its product, so that no platform fuses it with the sum that follows.
func (o *operand) weigh(score float64) float64 { return float64(o.weight * score) }

// smallestFirst is the order in which Redis adds up scores, which shows in their last digit.
func (m *combination) smallestFirst() {
	slices.SortStableFunc(m.operands, func(a, b operand) int { return a.size - b.size })
}

func (m *combination) union() []zset.Element {
	m.smallestFirst()
	elements := make([]zset.Element, 0, m.operands[len(m.operands)-1].size)
	indexes := dict.New()
	for i := range m.operands {
		o := &m.operands[i]
		for e := range o.all {
			var next [8]byte
			binary.LittleEndian.PutUint64(next[:], uint64(len(elements)))
			e.Score = zeroIfNaN(o.weigh(e.Score))
			if index, added := indexes.Add(e.Member, next[:]); added {
				elements = append(elements, e)
			} else {
				earlier := &elements[binary.LittleEndian.Uint64(index)]
				earlier.Score = m.aggregate(earlier.Score, e.Score)
			}
		}
	}
	return elements
}

func (m *combination) intersection(yield func(zset.Element) bool) {
	m.smallestFirst()
	first, others := &m.operands[0], m.operands[1:]
candidates:
	for e := range first.all {
		e.Score = zeroIfNaN(first.weigh(e.Score))
		for i := range others {
			score, ok := others[i].score(e.Member)
			if !ok {
				continue candidates
			}
			e.Score = m.aggregate(e.Score, others[i].weigh(score))
		}
		if !yield(e) {
			return
		}
	}
}

func (m *combination) difference(yield func(zset.Element) bool) {
	first := &m.operands[0]
	excluded := anyHas(m.operands[1:], first.size)
	for e := range first.all {
		if !excluded(e.Member) && !yield(e) {
			return
		}
	}
}

// anyHas returns a test for membership in any of the operands, to be used so many times. If they
// are many and small, it pools them, rather than ask each one every time.
func anyHas(operands []operand, uses int) func(member []byte) bool {
	const lookupsPerInsertion = 3 // What pooling an element costs.
	size := 0
	for i := range operands {
		size += operands[i].size
	}
	if size*lookupsPerInsertion+uses < len(operands)*uses {
		pool := dict.New()
		for i := range operands {
			for e := range operands[i].all {
				pool.Add(e.Member, nil)
			}
		}
		return pool.Has
	}
	return func(member []byte) bool {
		for i := range operands {
			if _, ok := operands[i].score(member); ok {
				return true
			}
		}
		return false
	}
}

func sum(a, b float64) float64 { return zeroIfNaN(a + b) }

// lower and higher differ from min and max: they keep a if b is NaN, or a zero of the other sign.
func lower(a, b float64) float64 {
	if b < a {
		return b
	}
	return a
}

func higher(a, b float64) float64 { return -lower(-a, -b) }

// zeroIfNaN gives a score to infinity times zero, and to the sum of opposite infinities.
func zeroIfNaN(score float64) float64 {
	if math.IsNaN(score) {
		return 0
	}
	return score
}
