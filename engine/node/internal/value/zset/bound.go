package zset

// A Span is the elements whose ranks run from From up to but not including To.
type Span struct{ From, To int }

// Len returns the number of elements in s.
func (s Span) Len() int { return s.To - s.From }

// A Direction is an order in which to visit elements.
type Direction bool

// Elements ascend by score, and within one score by member.
const (
	Ascending  Direction = false
	Descending Direction = true
)

// Skip returns what is left of s once n elements were visited in the given direction.
func (s Span) Skip(n int, direction Direction) Span {
	if n = min(n, s.Len()); direction == Ascending {
		return Span{s.From + n, s.To}
	}
	return Span{s.From, s.To - n}
}

// Take returns the n elements of s, or as many as it has, that come first in the given direction.
func (s Span) Take(n int, direction Direction) Span {
	return s.Skip(s.Len()-min(n, s.Len()), !direction)
}

// A Side says whether a [Bound] lies before or after the elements that equal its value.
type Side bool

// The two sides.
const (
	Before Side = false
	After  Side = true
)

// A Bound is a position between the elements of any sorted set.
type Bound struct {
	score    float64
	member   []byte
	byMember bool
	side     Side
}

// ScoreBound returns the position next to the elements with the given score.
func ScoreBound(side Side, score float64) Bound { return Bound{side: side, score: score} }

// MemberBound returns the position next to member. It has a meaning only in a sorted set whose
// scores are all equal.
func MemberBound(side Side, member []byte) Bound {
	return Bound{side: side, member: member, byMember: true}
}

func (b *Bound) followsScore(score float64) bool {
	return score < b.score || score == b.score && b.side == After
}

// follows reports whether b lies after a member that has the given order against its own.
func (b *Bound) follows(order int) bool { return order < 0 || order == 0 && b.side == After }
