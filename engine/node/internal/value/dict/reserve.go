package dict

// Reserve makes room for count elements in all, of the size of those present, so that adding them
// seldom splits or copies a segment. It rebuilds the table, and is for one that is being loaded.
func (d *Dict) Reserve(count int) {
	live := 0
	for i := range d.segments {
		live += d.segments[i].live()
	}
	length := live * count / max(d.count, 1)
	// Hashes do not divide evenly, so the average segment must stay clear of the bounds.
	var depth uint8
	for count>>depth > maxElements/8*7 || length>>depth > maxRecordBytes/4*3 {
		depth++
	}
	if depth <= d.depth {
		return
	}
	old := d.segments
	d.segments, d.directory = make([]segment, 1<<depth), make([]uint32, 1<<depth)
	d.depth, d.deepest, d.widest, d.bytes = depth, 1<<depth, 0, 0
	for i := range d.segments {
		// A new segment has room to spare, part of which this one is meant to use.
		d.segments[i], d.directory[i] = newSegment(uint32(i), depth, count>>depth*7/8, length>>depth*15/16), uint32(i)
		d.account(&d.segments[i], 0)
	}
	for i := range old {
		for _, sl := range old[i].slots {
			if sl != vacant {
				d.move(&old[i], sl)
			}
		}
	}
}

// move adopts an element of a segment that is no longer in the table. It lands in a segment that
// covers fewer hashes, and so cannot overfill it.
func (d *Dict) move(from *segment, sl slot) {
	hash := d.hashOf(from, sl)
	s := d.segmentOf(hash)
	before := s.size()
	s.reserve(len(from.record(sl)))
	s.adopt(from, sl, s.tag(hash))
	d.account(s, before)
}
