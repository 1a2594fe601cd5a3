package zset

import "slices"

// A Filler loads an empty large set from elements in descending order, as files have them. It makes
// each leaf once and full, where adding one element at a time would grow and split it.
type Filler struct {
	set    *large
	last   Element
	leaves []branch // Highest first.
	open   []entry  // Highest first.
}

// Fill returns a filler, or nil unless z is empty and large. z may not be read before [Filler.Finish].
func (z *Set) Fill() *Filler {
	if z.large == nil || z.Len() > 0 {
		return nil
	}
	return &Filler{set: z.large}
}

// Add reports false, and does nothing, unless the member is new and sorts before the last.
func (f *Filler) Add(member []byte, score float64) bool {
	if f.set.scores.Len() > 0 && Compare(Element{member, score}, f.last) >= 0 {
		return false
	}
	var buf [scoreBytes + 1]byte
	e := f.set.newEntry(member, score)
	if _, added := f.set.scores.Add(member, e.appendStored(buf[:0])); !added {
		return false
	}
	f.last = Element{append(f.last.Member[:0], member...), score}
	if f.open = append(f.open, e); len(f.open) == maxFanout {
		slices.Reverse(f.open)
		f.leaves, f.open = append(f.leaves, branch{f.set.order.newNode(f.open, nil), maxFanout}), f.open[:0]
	}
	return true
}

// Finish follows the last Add.
func (f *Filler) Finish() {
	t, level := &f.set.order, f.leaves
	slices.Reverse(level)
	for len(level) > 1 {
		level = t.parentsOf(level)
	}
	if len(level) == 1 {
		t.bytes -= t.root.size()
		t.root, t.count = level[0].node, level[0].count
	}
	for i := range f.open {
		t.insert(0, &f.open[i])
	}
}

// parentsOf shares branches evenly among as few new nodes as can hold them.
func (t *tree) parentsOf(level []branch) (parents []branch) {
	for left := (len(level) + maxFanout - 1) / maxFanout; left > 0; left-- {
		children := level[:len(level)/left]
		firsts := make([]entry, len(children))
		for i, child := range children {
			firsts[i] = child.node.entries[0]
		}
		parents, level = append(parents, branch{t.newNode(firsts, children), total(children)}), level[len(children):]
	}
	return parents
}
