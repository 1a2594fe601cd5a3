package zset

import (
	"encoding/binary"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/engine/internal/courtesy"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/dict"
)

// A step of a loan's walk, which keeps writers out, ends at either of these.
const stepElements, stepBytes = 128, 32 << 10

// writerWakeTime is long enough for another thread to wake and do a little.
const writerWakeTime = 100 * time.Microsecond

// A Loan is a [dict.Loan] that walks in descending order, which any reader of a file builds a sorted
// set from several times faster than from the order of hashes.
type Loan struct {
	set   *large
	marks *dict.Loan // Never walked, so it tells of the first write to each member.

	wanted  atomic.Bool // A writer has had to wait for mu.
	mu      sync.Mutex  // Held for each write, and for each step of the walk.
	last    Element     // The walk has passed it and all above.
	begun   bool
	written bool
	ended   bool
}

// Lend starts a loan, after any other has ended. It returns nil unless v is a large sorted set.
// Each present element is either yielded by [Loan.Rest] or given to setAside, which must copy it.
// Both give the score as bytes, for [LentScore].
func Lend(v store.Value, setAside func(member, score []byte)) *Loan {
	l, ok := v.Object.(*large)
	if !ok {
		return nil
	}
	loan := &Loan{set: l}
	loan.marks = l.scores.Lend(func(member, stored []byte) {
		if !loan.begun || Compare(Element{Member: member, Score: decodeScore(stored)}, loan.last) < 0 {
			setAside(member, stored)
		}
	})
	l.loan = loan
	return loan
}

// LentScore decodes a score that a loan has given.
func LentScore(score []byte) float64 { return decodeScore(score) }

// Len returns the number of elements that the set had when it was lent.
func (loan *Loan) Len() int { return loan.marks.Len() }

// End gives the loan up. Nothing is set aside after it returns.
func (loan *Loan) End() {
	loan.mu.Lock()
	defer loan.mu.Unlock()
	loan.ended = true
	loan.marks.End()
}

// beginWrite precedes a change to a set that has a loan. If it reports true, the loan is still
// running, and is locked.
func (l *large) beginWrite() (locked bool) {
	loan := l.loan
	if !loan.mu.TryLock() {
		loan.wanted.Store(true)
		loan.mu.Lock()
	}
	if loan.ended {
		loan.mu.Unlock()
		l.loan = nil
		return false
	}
	loan.written = true
	return true
}

// An extract holds the copies that a walk reads while the set is unlocked.
type extract struct {
	bytes []byte // A member and its score, and so on.
	ends  []int
}

var extracts = sync.Pool{New: func() any { return new(extract) }}

// Rest yields the elements that have not been set aside, and ends the loan.
func (loan *Loan) Rest(yield func(member, score []byte) bool) {
	defer loan.End()
	x := extracts.Get().(*extract)
	defer extracts.Put(x)
	for loan.step(x) {
		start := 0
		for _, end := range x.ends {
			if !yield(x.bytes[start:end-scoreBytes], x.bytes[end-scoreBytes:end]) {
				return
			}
			start = end
		}
		// The walk would win the lock back before the writer had woken, once for each write of a pipeline.
		if loan.wanted.Swap(false) {
			courtesy.Nap(writerWakeTime)
		}
	}
}

// step passes some elements and copies those that are owed. It reports false if none were left.
func (loan *Loan) step(x *extract) bool {
	loan.mu.Lock()
	defer loan.mu.Unlock()
	ahead := loan.set.order.count
	if loan.begun {
		ahead = loan.set.rank(loan.last.Member, loan.last.Score)
	}
	x.bytes, x.ends = x.bytes[:0], x.ends[:0]
	it := (&Set{large: loan.set}).Range(Span{max(ahead-stepElements, 0), ahead}, Descending)
	for len(x.bytes) < stepBytes && it.Next() {
		loan.begun, loan.last = true, Element{Member: append(loan.last.Member[:0], it.Member()...), Score: it.Score()}
		if !loan.written || loan.marks.Owes(loan.last.Member) {
			x.bytes = binary.LittleEndian.AppendUint64(append(x.bytes, loan.last.Member...), math.Float64bits(it.Score()))
			x.ends = append(x.ends, len(x.bytes))
		}
	}
	return ahead > 0
}

// Reserve is [dict.Dict.Reserve].
func (l *large) Reserve(count int) { l.scores.Reserve(count) }
