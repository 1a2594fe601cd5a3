package dict

import "slices"

// split replaces the segment that holds hash with two that each look at one more bit.
func (d *Dict) split(hash uint64) {
	if d.segmentOf(hash).depth == d.depth {
		d.doubleDirectory()
	}
	low := d.directory[hash>>(64-d.depth)]
	whole := d.segments[low]

	// Slots are in hash order, so the halves are contiguous.
	middle := whole.seek(1 << (tagBits - 1))
	d.segments = append(d.segments, d.half(&whole, 1, whole.slots[middle:]))
	d.segments[low] = d.half(&whole, 0, whole.slots[:middle])

	high := len(d.segments) - 1
	d.point(high)
	d.account(&d.segments[low], whole.size())
	d.account(&d.segments[high], 0)
	if whole.depth+1 == d.depth {
		d.deepest += 2
	}
}

// half builds the segment for those slots of whole whose next hash bit is bit.
func (d *Dict) half(whole *segment, bit uint32, slots []slot) segment {
	count, length := 0, 0
	for _, sl := range slots {
		if sl != vacant {
			count++
			length += len(whole.record(sl))
		}
	}
	half := newSegment(whole.prefix<<1|bit, whole.depth+1, count, length)
	half.loan = whole.loan
	for _, sl := range slots {
		if sl != vacant {
			half.adopt(whole, sl, half.tag(d.hashOf(whole, sl)))
		}
	}
	return half
}

// hashOf returns the full hash of an element, without reading a key that may be huge.
func (d *Dict) hashOf(s *segment, sl slot) uint64 {
	if b := s.blobOf(sl); b != nil {
		return b.hash
	}
	key, _ := s.element(sl)
	return d.hash(key)
}

// mergeAround joins the segment that holds hash with its sibling for as long as both are sparse.
func (d *Dict) mergeAround(hash uint64) {
	for {
		s := d.segmentOf(hash)
		if s.depth == 0 || !isSparse(s.count, s.live()) {
			return
		}
		shift := d.depth - s.depth
		low, high := d.directory[s.prefix&^1<<shift], d.directory[(s.prefix|1)<<shift]
		a, b := &d.segments[low], &d.segments[high]
		if a.depth != b.depth || !isSparse(a.count+b.count, a.live()+b.live()) {
			return
		}
		d.merge(int(low), int(high))
	}
}

// merge replaces two siblings with one segment.
func (d *Dict) merge(low, high int) {
	a, b := d.segments[low], d.segments[high]
	whole := newSegment(a.prefix>>1, a.depth-1, a.count+b.count, a.live()+b.live())
	whole.loan = max(a.loan, b.loan)
	for _, half := range []*segment{&a, &b} {
		for _, sl := range half.slots {
			if sl != vacant {
				whole.adopt(half, sl, half.prefix&1<<(tagBits-1)|sl.tag()>>1)
			}
		}
	}
	d.segments[low] = whole
	d.point(low)
	d.dropSegment(high)
	d.account(&whole, a.size()+b.size())

	if a.depth == d.depth {
		if d.deepest -= 2; d.deepest == 0 {
			d.halveDirectory()
		}
	}
}

// dropSegment closes the gap left by a segment to which the directory no longer points.
func (d *Dict) dropSegment(i int) {
	last := len(d.segments) - 1
	if i != last {
		d.segments[i] = d.segments[last]
		d.point(i)
	}
	d.segments[last] = segment{}
	d.segments = d.segments[:last]
	if len(d.segments) <= cap(d.segments)/4 {
		d.segments = slices.Clone(d.segments)
	}
}

// point directs every hash that begins with a segment's prefix to that segment.
func (d *Dict) point(i int) {
	s := &d.segments[i]
	shift := d.depth - s.depth
	entries := d.directory[s.prefix<<shift:][:1<<shift]
	for j := range entries {
		entries[j] = uint32(i)
	}
}

func (d *Dict) doubleDirectory() {
	doubled := make([]uint32, 2*len(d.directory))
	for i := range doubled {
		doubled[i] = d.directory[i/2]
	}
	d.directory = doubled
	d.depth++
	d.deepest = 0
}

func (d *Dict) halveDirectory() {
	d.depth--
	halved := make([]uint32, len(d.directory)/2)
	for i := range halved {
		halved[i] = d.directory[2*i]
		if d.segments[halved[i]].depth == d.depth {
			d.deepest++
		}
	}
	d.directory = halved
}
