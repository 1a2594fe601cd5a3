// Package zset is the sorted set: distinct members in the order of their scores.
//
// A small one is a listpack in its key's record (packed.go). A large one is a hash table from
// member to score beside a B+tree that knows every rank (large.go, tree.go). All ranges go through
// ranks: [Set.Between] turns two bounds into a [Span], which can be counted, read or removed.
package zset

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

// maxPackedBytes equals Redis's bound on a listpack. A set that would pass it becomes large,
// whatever its Limits say.
const maxPackedBytes = 1 << 30

// Limits say how far a set stays packed. One that has become large stays so, as in Redis.
type Limits struct {
	Entries     int
	MemberBytes int
}

// An Element is a member and its score, which is never NaN.
type Element struct {
	Member []byte
	Score  float64
}

// Compare gives the order of elements in a set.
func Compare(a, b Element) int {
	if a.Score != b.Score {
		return cmp.Compare(a.Score, b.Score)
	}
	return bytes.Compare(a.Member, b.Member)
}

// A Set is one command's view of the sorted set at a key. It edits a packed set in the worker's
// scratch buffer, so changes must be saved before another key is edited.
type Set struct {
	entry  *store.Entry
	large  *large
	packed listpack.Listpack // Nil if the set is large, or if the key is missing and unedited.
	edited bool              // Whether packed is a copy rather than the record itself.
}

// Open returns the sorted set at e, which holds one or is missing. A missing key reads as empty.
func Open(e *store.Entry) Set {
	if packed := e.Bytes(); packed != nil {
		return Set{entry: e, packed: packed}
	}
	l, _ := e.Object().(*large)
	return Set{entry: e, large: l}
}

// Replace makes e hold just the given elements, which are distinct and in order, without a
// deadline. They may point into e's old value. With no elements it deletes the key.
func Replace(e *store.Entry, elements []Element, limits Limits) {
	z := Set{entry: e}
	if size, fits := packedSize(elements, limits); fits {
		var buf [maxScoreText]byte
		z.packed, z.edited = listpack.New(make([]byte, size)), true
		for _, element := range elements {
			z.packed = z.packed.Append(listpack.Text(element.Member), packScore(buf[:], element.Score))
		}
	} else {
		z.large = newLarge()
		for _, element := range elements {
			z.large.push(element.Member, element.Score)
		}
	}
	z.Save()
	if e.Deadline() != 0 {
		e.SetDeadline(0)
	}
}

// packedSize returns enough bytes for a listpack of elements, if the limits allow one.
func packedSize(elements []Element, limits Limits) (size int, fits bool) {
	if len(elements) > limits.Entries || slices.ContainsFunc(elements, func(e Element) bool { return len(e.Member) > limits.MemberBytes }) {
		return 0, false
	}
	size = listpack.EmptySize
	for _, e := range elements {
		size += listpack.Text(e.Member).Size() + maxScoreText
	}
	return size, size <= maxPackedBytes
}

// Save stores the changes made to z, and deletes the key if z is empty.
func (z *Set) Save() {
	switch {
	case z.Len() == 0:
		z.entry.Delete()
	case z.large == nil:
		z.entry.SetBytes(store.SortedSet, store.Plain, z.packed)
		z.packed, z.edited = z.entry.Bytes(), false
	case z.entry.Object() == store.Object(z.large):
		z.entry.Sync()
	default:
		z.entry.SetObject(store.SortedSet, z.large)
	}
}

// Packed reports whether z is a listpack.
func (z *Set) Packed() bool { return z.large == nil }

// Len returns the number of elements.
func (z *Set) Len() int {
	switch {
	case z.large != nil:
		return z.large.order.count
	case z.packed != nil:
		return z.packed.Len() / 2
	}
	return 0
}

// All returns the span of every element.
func (z *Set) All() Span { return Span{0, z.Len()} }

// Score returns the score of member.
func (z *Set) Score(member []byte) (score float64, ok bool) {
	if z.large != nil {
		return z.large.score(member)
	}
	at, ok := z.find(member)
	if !ok {
		return 0, false
	}
	return packedScore(z.packed, at), true
}

// Rank returns how many elements sort before one that z holds.
func (z *Set) Rank(member []byte, score float64) int {
	if z.large != nil {
		return z.large.rank(member, score)
	}
	rank, _ := packedPlace(z.packed, member, score)
	return rank
}

// Between returns the elements from one bound up to another, or none if the bounds are reversed.
func (z *Set) Between(low, high Bound) Span {
	from := z.countBefore(&low)
	return Span{from, max(from, z.countBefore(&high))}
}

func (z *Set) countBefore(b *Bound) int {
	switch {
	case z.large != nil:
		return z.large.countBefore(b)
	case z.packed != nil:
		return packedCountBefore(z.packed, b)
	}
	return 0
}

// Scan visits about count elements, or all of a packed set, and returns the cursor to go on from.
// A scan starts and ends at zero, and visits every element that is present throughout.
func (z *Set) Scan(cursor uint64, count int, visit func(member []byte, score float64)) uint64 {
	if z.large == nil {
		for it := z.Range(z.All(), Ascending); it.Next(); {
			visit(it.Member(), it.Score())
		}
		return 0
	}
	return z.large.scores.Scan(cursor, count, func(member, value []byte) { visit(member, decodeScore(value)) })
}

// Expect makes z large at once if count elements, about to be written, are too many to pack.
func (z *Set) Expect(count int, limits Limits) (converted bool) {
	if converted = z.large == nil && count > limits.Entries; converted {
		z.unpack()
	}
	return converted
}

// Add stores a member that z lacks.
func (z *Set) Add(member []byte, score float64, limits Limits) {
	if z.large == nil && (z.Len() >= limits.Entries || len(member) > limits.MemberBytes || len(z.packed)+len(member) > maxPackedBytes) {
		z.unpack()
	}
	if z.large != nil {
		z.large.add(member, score)
		return
	}
	z.packed = packedAdd(z.editable(), member, score)
}

// Move gives another score to a member that now has the score old.
func (z *Set) Move(member []byte, old, score float64) {
	if z.large != nil {
		z.large.move(member, old, score)
		return
	}
	z.Remove(member)
	z.packed = packedAdd(z.editable(), member, score)
}

// Remove drops member, and reports whether it was there.
func (z *Set) Remove(member []byte) bool {
	if z.large != nil {
		return z.large.remove(member)
	}
	at, ok := z.find(member)
	if ok {
		z.packed = z.editable().Delete(at, 2)
	}
	return ok
}

// RemoveSpan drops the elements of s.
func (z *Set) RemoveSpan(s Span) {
	switch {
	case s.Len() == z.Len():
		*z = Set{entry: z.entry, packed: listpack.New(z.entry.Scratch()), edited: true}
	case z.large != nil:
		z.large.removeSpan(s)
	default:
		z.packed = z.editable().Delete(z.packed.Seek(2*s.From), 2*s.Len())
	}
}

func (z *Set) find(member []byte) (at int, ok bool) {
	if z.packed == nil {
		return 0, false
	}
	return z.packed.Find(z.packed.First(), member, 2)
}

func (z *Set) editable() listpack.Listpack {
	if z.edited {
		return z.packed
	}
	z.edited = true
	if z.packed == nil {
		return listpack.New(z.entry.Scratch())
	}
	return z.entry.Scratch()
}

func (z *Set) unpack() {
	l := newLarge()
	for it := z.Range(z.All(), Ascending); it.Next(); {
		l.push(it.Member(), it.Score())
	}
	z.large, z.packed = l, nil
}
