package stream

import "slices"

// fanout is the most keys in a page: it bounds what one edit moves or copies.
const fanout = 64

// A key can find its place among sorted keys, as slices.BinarySearch does. Asking for the whole
// search instead of one comparison spares an indirect call at every step.
type key[K any] interface {
	search(sorted []K) (index int, found bool)
}

// A tree is an ordered map: a B+ tree whose pages are shared between clones until written.
// The zero tree is empty.
type tree[K key[K], V any] struct {
	root  *page[K, V]
	len   int
	pages int

	// generation marks what this tree may write in place. Cloning advances it on both sides, so
	// whatever carries the current number was made later and is reachable from one side only.
	generation uint64
}

// A page is a leaf, with a value for each key, or a branch, with a child for each key. A branch's
// keys are lower bounds for its children, except the first, which is never consulted.
type page[K key[K], V any] struct {
	keys       []K
	values     []V
	children   []*page[K, V]
	generation uint64
}

func (p *page[K, V]) isLeaf() bool { return p.children == nil }

func (p *page[K, V]) childFor(k K) int {
	i, found := k.search(p.keys[1:])
	if found {
		i++
	}
	return i
}

func (t *tree[K, V]) clone() tree[K, V] {
	t.generation++
	return *t
}

// own makes the page at link safe to write, and returns it.
func (t *tree[K, V]) own(link **page[K, V]) *page[K, V] {
	if p := *link; p.generation != t.generation {
		*link = &page[K, V]{slices.Clone(p.keys), slices.Clone(p.values), slices.Clone(p.children), t.generation}
	}
	return *link
}

func (t *tree[K, V]) get(k K) (v V, found bool) {
	if t.len == 0 {
		return v, false
	}
	p := t.root
	for !p.isLeaf() {
		p = p.children[p.childFor(k)]
	}
	i, found := k.search(p.keys)
	if found {
		v = p.values[i]
	}
	return v, found
}

// edit returns the value of k, which must be present. It may be written until the tree changes.
func (t *tree[K, V]) edit(k K) *V {
	p := t.own(&t.root)
	for !p.isLeaf() {
		p = t.own(&p.children[p.childFor(k)])
	}
	i, _ := k.search(p.keys)
	return &p.values[i]
}

// first returns the least key and its value. The tree must not be empty.
func (t *tree[K, V]) first() (K, V) {
	p := t.root
	for !p.isLeaf() {
		p = p.children[0]
	}
	return p.keys[0], p.values[0]
}

// last returns the greatest key and its value. The tree must not be empty.
func (t *tree[K, V]) last() (K, V) {
	p := t.root
	for !p.isLeaf() {
		p = p.children[len(p.keys)-1]
	}
	return p.keys[len(p.keys)-1], p.values[len(p.keys)-1]
}

// set maps k to v, and returns the value that it replaced, if any.
func (t *tree[K, V]) set(k K, v V) (old V, replaced bool) {
	if t.root == nil {
		t.root = t.newPage()
	}
	left := t.own(&t.root)
	old, replaced, right := t.setIn(left, k, v, true)
	if right != nil {
		t.root = t.newPage()
		t.root.keys = []K{left.keys[0], right.keys[0]}
		t.root.children = []*page[K, V]{left, right}
	}
	return old, replaced
}

func (t *tree[K, V]) newPage() *page[K, V] {
	t.pages++
	return &page[K, V]{generation: t.generation}
}

// setIn also returns p's new right sibling if p had to split.
func (t *tree[K, V]) setIn(p *page[K, V], k K, v V, rightmost bool) (old V, replaced bool, right *page[K, V]) {
	if p.isLeaf() {
		i, found := k.search(p.keys)
		if found {
			old, p.values[i] = p.values[i], v
			return old, true, nil
		}
		t.len++
		p, i, right = t.makeRoom(p, i, rightmost)
		p.keys, p.values = slices.Insert(p.keys, i, k), slices.Insert(p.values, i, v)
		return old, false, right
	}
	i := p.childFor(k)
	old, replaced, child := t.setIn(t.own(&p.children[i]), k, v, rightmost && i == len(p.keys)-1)
	if child != nil {
		p, i, right = t.makeRoom(p, i+1, rightmost)
		p.keys, p.children = slices.Insert(p.keys, i, child.keys[0]), slices.Insert(p.children, i, child)
	}
	return old, replaced, right
}

// makeRoom splits p if it is full, and says where a key meant for index i of p now belongs.
func (t *tree[K, V]) makeRoom(p *page[K, V], i int, rightmost bool) (target *page[K, V], index int, right *page[K, V]) {
	if len(p.keys) < fanout {
		return p, i, nil
	}
	cut := fanout / 2
	if rightmost && i == fanout {
		cut = fanout // IDs mostly arrive in order, and halving would leave every page half empty.
	}
	right = t.newPage()
	p.keys, right.keys = splitAt(p.keys, cut)
	if p.isLeaf() {
		p.values, right.values = splitAt(p.values, cut)
	} else {
		p.children, right.children = splitAt(p.children, cut)
	}
	if i < cut {
		return p, i, right
	}
	return right, i - cut, right
}

func splitAt[T any](s []T, cut int) (left, right []T) {
	right = append(make([]T, 0, fanout), s[cut:]...)
	return slices.Delete(s, cut, len(s)), right
}

// remove unmaps k, and returns the value that it had, if any.
func (t *tree[K, V]) remove(k K) (old V, found bool) {
	if t.len == 0 {
		return old, false
	}
	old, found = t.removeIn(t.own(&t.root), k)
	for len(t.root.children) == 1 {
		t.root = t.root.children[0]
		t.pages--
	}
	return old, found
}

func (t *tree[K, V]) removeIn(p *page[K, V], k K) (old V, found bool) {
	if p.isLeaf() {
		i, found := k.search(p.keys)
		if found {
			old = p.values[i]
			p.keys, p.values = slices.Delete(p.keys, i, i+1), slices.Delete(p.values, i, i+1)
			t.len--
		}
		return old, found
	}
	i := p.childFor(k)
	child := t.own(&p.children[i])
	old, found = t.removeIn(child, k)
	switch n := len(child.keys); {
	case n == 0:
		t.dropChild(p, i)
	case i > 0 && n+len(p.children[i-1].keys) <= mergeAt:
		t.mergeChildren(p, i-1)
	case i+1 < len(p.children) && n+len(p.children[i+1].keys) <= mergeAt:
		t.mergeChildren(p, i)
	}
	return old, found
}

// mergeAt is how few keys two neighbours hold when they become one page. It is short of fanout so
// that adding and removing one key cannot split and merge in turn.
const mergeAt = fanout * 3 / 4

func (t *tree[K, V]) dropChild(p *page[K, V], i int) {
	p.keys, p.children = slices.Delete(p.keys, i, i+1), slices.Delete(p.children, i, i+1)
	t.pages--
}

// mergeChildren moves the contents of p's child i+1 into its child i.
func (t *tree[K, V]) mergeChildren(p *page[K, V], i int) {
	left, right := t.own(&p.children[i]), p.children[i+1]
	seam := len(left.keys)
	left.keys = append(left.keys, right.keys...)
	left.values = append(left.values, right.values...)
	left.children = append(left.children, right.children...)
	if !left.isLeaf() {
		left.keys[seam] = p.keys[i+1]
	}
	t.dropChild(p, i+1)
}

// ascend yields the keys from k upwards. The tree must not change meanwhile.
func (t *tree[K, V]) ascend(k K, yield func(K, V) bool) {
	if t.len > 0 {
		t.root.ascend(k, yield)
	}
}

func (p *page[K, V]) ascend(k K, yield func(K, V) bool) bool {
	if p.isLeaf() {
		for i, _ := k.search(p.keys); i < len(p.keys); i++ {
			if !yield(p.keys[i], p.values[i]) {
				return false
			}
		}
		return true
	}
	for _, child := range p.children[p.childFor(k):] {
		if !child.ascend(k, yield) {
			return false
		}
	}
	return true
}

// descend yields the keys from k downwards. The tree must not change meanwhile.
func (t *tree[K, V]) descend(k K, yield func(K, V) bool) {
	if t.len > 0 {
		t.root.descend(k, yield)
	}
}

func (p *page[K, V]) descend(k K, yield func(K, V) bool) bool {
	if p.isLeaf() {
		i, found := k.search(p.keys)
		if !found {
			i--
		}
		for ; i >= 0; i-- {
			if !yield(p.keys[i], p.values[i]) {
				return false
			}
		}
		return true
	}
	for i := p.childFor(k); i >= 0; i-- {
		if !p.children[i].descend(k, yield) {
			return false
		}
	}
	return true
}

// floor returns the greatest key that is not above k, with its value.
func (t *tree[K, V]) floor(k K) (at K, v V, found bool) {
	t.descend(k, func(key K, value V) bool {
		at, v, found = key, value, true
		return false
	})
	return at, v, found
}
