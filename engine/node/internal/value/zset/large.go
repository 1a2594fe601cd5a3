package zset

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/dict"
)

const (
	entryBytes = 32
	scoreBytes = 8
	// largeBytes is the size of a large itself.
	largeBytes = 48

	// maxInlineBytes is the longest member that an entry holds. For a longer one it holds
	//
	//	prefix (14 bytes)  locator in the dict (8 bytes)  serial (1 byte)
	//
	// so that the member is stored only once. The serial follows the score in the dict as well,
	// and tells apart members that happen to share a locator.
	maxInlineBytes = 23
	prefixBytes    = 14
	serialAt       = prefixBytes + 8
	byReference    = math.MaxUint8
)

// An entry is an element in the tree. It holds no pointer.
type entry struct {
	score  float64
	data   [maxInlineBytes]byte
	length uint8 // Of the member in data, or byReference.
}

// A large is a sorted set too big to be packed: a dict from member to score, and a tree in order.
type large struct {
	scores *dict.Dict
	order  tree
	loan   *Loan // The last one, until a write finds that it has ended.
}

func newLarge() *large { return &large{scores: dict.New(), order: newTree()} }

// Size implements [store.Object].
func (l *large) Size() int { return largeBytes + l.scores.Size() + l.order.bytes }

// Clone implements [store.Object].
func (l *large) Clone() store.Object { return &large{scores: l.scores.Clone(), order: l.order.clone()} }

// Prefetch implements [store.Indexed].
func (l *large) Prefetch(members [][]byte) { l.scores.Prefetch(members) }

func (l *large) score(member []byte) (float64, bool) {
	value, ok := l.scores.Get(member)
	if !ok {
		return 0, false
	}
	return decodeScore(value), true
}

// add stores a member that is absent.
func (l *large) add(member []byte, score float64) { l.addAt(l.rank(member, score), member, score) }

// push stores an element that sorts after all others.
func (l *large) push(member []byte, score float64) { l.addAt(l.order.count, member, score) }

func (l *large) addAt(rank int, member []byte, score float64) {
	if l.loan != nil && l.beginWrite() {
		defer l.loan.mu.Unlock()
	}
	e := l.newEntry(member, score)
	l.insert(rank, member, &e)
}

// newEntry returns the entry for a member that is absent.
func (l *large) newEntry(member []byte, score float64) entry {
	e := entry{score: score, length: uint8(len(member))}
	copy(e.data[:], member)
	if len(member) > maxInlineBytes {
		locator, serial := l.scores.Locator(member), byte(0)
		for _, value := range l.scores.Near(locator) {
			if len(value) > scoreBytes {
				serial = max(serial, value[scoreBytes]+1)
			}
		}
		binary.LittleEndian.PutUint64(e.data[prefixBytes:], locator)
		e.data[serialAt], e.length = serial, byReference
	}
	return e
}

// move gives another score to a member that now has the score old.
func (l *large) move(member []byte, old, score float64) {
	if l.loan != nil && l.beginWrite() {
		defer l.loan.mu.Unlock()
	}
	rank := l.rank(member, old)
	entries, i := l.order.leaf(rank)
	e := entries[i]
	e.score = score
	l.order.remove(rank, 1)
	l.insert(l.rank(member, score), member, &e)
}

func (l *large) insert(rank int, member []byte, e *entry) {
	var buf [scoreBytes + 1]byte
	l.scores.Set(member, e.appendStored(buf[:0]))
	l.order.insert(rank, e)
}

// appendStored appends what the dict holds for the entry's member.
func (e *entry) appendStored(dst []byte) []byte {
	dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(e.score))
	if e.length == byReference {
		dst = append(dst, e.data[serialAt])
	}
	return dst
}

func (l *large) remove(member []byte) bool {
	if l.loan != nil && l.beginWrite() {
		defer l.loan.mu.Unlock()
	}
	score, ok := l.score(member)
	if ok {
		l.order.remove(l.rank(member, score), 1) // The search may need the member in the dict.
		l.scores.Delete(member)
	}
	return ok
}

func (l *large) removeSpan(s Span) {
	if l.loan != nil && l.beginWrite() {
		defer l.loan.mu.Unlock()
	}
	if s.Len() == 1 && l.order.count%minFanout == 0 {
		l.prefetchAround(s.From)
	}
	for it := (&Set{large: l}).Range(s, Ascending); it.Next(); {
		l.scores.Delete(it.Member())
	}
	l.order.remove(s.From, s.Len())
}

// prefetchAround loads the dict's part of the elements around a rank. Pops come in runs, and so can
// share one wait for memory.
func (l *large) prefetchAround(rank int) {
	entries, i := l.order.leaf(rank)
	members := make([][]byte, 0, minFanout)
	for i = max(min(i, len(entries)-minFanout), 0); i < len(entries) && len(members) < minFanout; i++ {
		members = append(members, l.member(&entries[i]))
	}
	l.scores.Prefetch(members)
}

// rank returns how many elements sort before the given one.
func (l *large) rank(member []byte, score float64) int {
	return l.order.search(score, func(e *entry) bool { return e.score == score && l.compare(e, member) < 0 })
}

func (l *large) countBefore(b *Bound) int {
	if b.byMember {
		return l.order.search(math.Inf(-1), func(e *entry) bool { return b.follows(l.compare(e, b.member)) })
	}
	return l.order.search(b.score, func(e *entry) bool { return b.followsScore(e.score) })
}

// compare orders the member of e against another.
func (l *large) compare(e *entry, member []byte) int {
	if e.length == byReference {
		if order := bytes.Compare(e.data[:prefixBytes], member[:min(len(member), prefixBytes)]); order != 0 {
			return order
		}
	}
	return bytes.Compare(l.member(e), member)
}

func (l *large) member(e *entry) []byte {
	if e.length != byReference {
		return e.data[:e.length:e.length]
	}
	for member, value := range l.scores.Near(binary.LittleEndian.Uint64(e.data[prefixBytes:])) {
		if len(value) > scoreBytes && value[scoreBytes] == e.data[serialAt] {
			return member
		}
	}
	panic("zset: the tree refers to a member that the dict lacks")
}

func decodeScore(value []byte) float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64(value))
}
