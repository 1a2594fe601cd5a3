package zset

import "slices"

const (
	// A node splits beyond maxFanout entries, and joins a neighbor below minFanout.
	maxFanout = 64
	minFanout = maxFanout / 4
	// growthStep is how many entries a node's array grows by. Arrays that follow their contents
	// make a half-full node cost half as much.
	growthStep = 8

	nodeBytes   = 64
	branchBytes = 16
)

// A tree is a sequence of entries, as a B+tree that counts what lies under each branch. It is
// edited by rank, and leaves the order to its user.
//
// Clones share nodes. A tree writes only to those that bear its mark, and copies the others on
// its way down.
type tree struct {
	root  *node
	count int
	bytes int
	mark  *mark
}

// A mark is only an address. It has a size because empty values may share theirs.
type mark struct{ _ byte }

type node struct {
	entries  []entry  // In a leaf the elements; above, the first element under each branch.
	branches []branch // Nil in a leaf.
	mark     *mark
}

type branch struct {
	node  *node
	count int
}

func newTree() tree {
	t := tree{mark: new(mark)}
	t.root = t.newNode(nil, nil)
	return t
}

func (t *tree) clone() tree {
	clone := *t
	t.mark, clone.mark = new(mark), new(mark)
	return clone
}

// search returns how many entries have a lower score or satisfy before, which must hold for a prefix
// of the others.
func (t *tree) search(score float64, before func(*entry) bool) (rank int) {
	for n := t.root; ; {
		low, high := n.below(score), len(n.entries)
		if low < high && !before(&n.entries[low]) {
			high = low
		}
		for low < high {
			if middle := int(uint(low+high) / 2); before(&n.entries[middle]) {
				low = middle + 1
			} else {
				high = middle
			}
		}
		if n.branches == nil || low == 0 {
			return rank + low
		}
		rank += total(n.branches[:low-1])
		n = n.branches[low-1].node
	}
}

// leaf returns the leaf that holds the entry of the given rank, and the entry's index in it.
func (t *tree) leaf(rank int) (entries []entry, index int) {
	n := t.root
	for n.branches != nil {
		index, rank = n.branchOf(rank)
		n = n.branches[index].node
	}
	return n.entries, rank
}

// insert adds e so that it has the given rank.
func (t *tree) insert(rank int, e *entry) {
	t.root = t.insertUnder(t.root, rank, e)
	t.count++
	if len(t.root.entries) > maxFanout {
		t.root = t.newNode(t.root.entries[:1], []branch{{t.root, t.count}})
		t.split(t.root, 0)
	}
}

// insertUnder returns n or its copy, which the caller must split if it has grown too large.
func (t *tree) insertUnder(n *node, rank int, e *entry) *node {
	n = t.own(n)
	if n.branches == nil {
		t.splice(n, rank, rank, []entry{*e}, nil)
		return n
	}
	i, rank := n.branchOf(rank)
	child := t.insertUnder(n.branches[i].node, rank, e)
	n.branches[i] = branch{child, n.branches[i].count + 1}
	if rank == 0 {
		n.entries[i] = *e
	}
	if len(child.entries) > maxFanout {
		t.split(n, i)
	}
	return n
}

// remove drops count entries from the given rank on.
func (t *tree) remove(rank, count int) {
	if rank == 0 && count == 1 && t.dropFirst() {
		return
	}
	for count > 0 {
		var removed int
		t.root, removed = t.removeUnder(t.root, rank, count)
		t.count -= removed
		count -= removed
		if len(t.root.branches) == 1 {
			t.bytes -= t.root.size()
			t.root = t.root.branches[0].node
		}
	}
}

// dropFirst is remove for a queue: it moves no entries, and so leaves room unused until the first leaf
// is next copied. It reports false if that leaf would become too small.
func (t *tree) dropFirst() bool {
	first, _ := t.leaf(0)
	if len(first) <= minFanout {
		return false
	}
	t.root = t.own(t.root)
	n := t.root
	for ; n.branches != nil; n = n.branches[0].node {
		n.entries[0], n.branches[0] = first[1], branch{t.own(n.branches[0].node), n.branches[0].count - 1}
	}
	n.entries = n.entries[1:]
	t.bytes -= entryBytes
	t.count--
	return true
}

// removeUnder drops up to count entries, stopping at the end of a leaf. It returns n or its copy,
// which the caller must join to a neighbor if it has become too small.
func (t *tree) removeUnder(n *node, rank, count int) (_ *node, removed int) {
	n = t.own(n)
	if n.branches == nil {
		removed = min(count, len(n.entries)-rank)
		t.splice(n, rank, rank+removed, nil, nil)
		return n, removed
	}
	i, rank := n.branchOf(rank)
	child, removed := t.removeUnder(n.branches[i].node, rank, count)
	n.branches[i] = branch{child, n.branches[i].count - removed}
	if len(child.entries) < minFanout {
		t.join(n, max(i-1, 0))
	} else if rank == 0 {
		n.entries[i] = child.entries[0]
	}
	return n, removed
}

// split moves the upper half of a child to a new branch. The tree must own both nodes.
func (t *tree) split(parent *node, i int) {
	low := parent.branches[i].node
	middle, moved := len(low.entries)/2, len(low.entries)-len(low.entries)/2
	var branches []branch
	if low.branches != nil {
		branches = low.branches[middle:]
		moved = total(branches)
	}
	high := t.newNode(low.entries[middle:], branches)
	t.splice(low, middle, len(low.entries), nil, nil)
	parent.branches[i].count -= moved
	t.splice(parent, i+1, i+1, high.entries[:1], []branch{{high, moved}})
}

// join makes one child of those at i and i+1, or two even ones if one would be too large.
func (t *tree) join(parent *node, i int) {
	low, high := t.own(parent.branches[i].node), parent.branches[i+1].node
	t.splice(low, len(low.entries), len(low.entries), high.entries, high.branches)
	t.bytes -= high.size()
	parent.entries[i], parent.branches[i] = low.entries[0], branch{low, total(parent.branches[i : i+2])}
	t.splice(parent, i+1, i+2, nil, nil)
	if len(low.entries) > maxFanout {
		t.split(parent, i)
	}
}

// own returns n, or a copy to use in its place if a clone may be reading it.
func (t *tree) own(n *node) *node {
	if n.mark == t.mark {
		return n
	}
	t.bytes -= n.size()
	return t.newNode(n.entries, n.branches)
}

func (t *tree) newNode(entries []entry, branches []branch) *node {
	n := &node{entries: slices.Clone(entries), branches: slices.Clone(branches), mark: t.mark}
	t.bytes += n.size()
	return n
}

// splice replaces the entries from:to of n, and their branches if it has any.
func (t *tree) splice(n *node, from, to int, entries []entry, branches []branch) {
	t.bytes -= n.size()
	n.entries = replace(n.entries, from, to, entries)
	if n.branches != nil {
		n.branches = replace(n.branches, from, to, branches)
	}
	t.bytes += n.size()
}

// replace is slices.Replace with a capacity that stays close to the length.
func replace[T entry | branch](s []T, from, to int, with []T) []T {
	length := len(s) - (to - from) + len(with)
	if length <= cap(s) && cap(s) < length+2*growthStep {
		return slices.Replace(s, from, to, with...)
	}
	// Growing a nil slice, unlike make, claims the whole of the allocator's size class.
	resized := slices.Grow([]T(nil), (length+growthStep-1)/growthStep*growthStep)
	return append(append(append(resized, s[:from]...), with...), s[to:]...)
}

// below returns how many entries have a lower score. It strides where it could bisect, because the
// processor then runs ahead and the cache misses overlap.
func (n *node) below(score float64) (i int) {
	const stride = 8
	entries := n.entries
	for i+stride <= len(entries) && entries[i+stride-1].score < score {
		i += stride
	}
	for i < len(entries) && entries[i].score < score {
		i++
	}
	return i
}

// branchOf returns the branch that holds a rank, or the last, and the rank within that branch.
func (n *node) branchOf(rank int) (i, within int) {
	for ; i < len(n.branches)-1 && rank >= n.branches[i].count; i++ {
		rank -= n.branches[i].count
	}
	return i, rank
}

func (n *node) size() int { return nodeBytes + cap(n.entries)*entryBytes + cap(n.branches)*branchBytes }

func total(branches []branch) (count int) {
	for _, b := range branches {
		count += b.count
	}
	return count
}
