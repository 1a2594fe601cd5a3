package dict

import "sync"

// fresh marks a slot whose element the running loan must not yield: it is new, or its old value
// has been set aside. The mark counts only if its segment bears that loan's serial.
const fresh slot = maxRecordBytes

// A Loan lets another goroutine read a table as it was at one moment, while it goes on being
// written. A clone would do that too, but scattered writes soon copy every segment of a clone.
// A loan copies none: it walks the table in the order of hashes, and a write to an element that
// it has yet to reach sets that one element aside.
type Loan struct {
	dict   *Dict
	serial uint32
	count  int

	mu       sync.Mutex              // Held for each write, and for each step of the walk.
	next     uint64                  // The walk has passed every lower hash.
	setAside func(key, value []byte) // Nil once the loan has ended.
}

// Lend starts a loan, in constant time, after any other has ended. It counts as a write to d.
// Each present element is either yielded by [Loan.Rest] or given to setAside, which must copy it.
func (d *Dict) Lend(setAside func(key, value []byte)) *Loan {
	d.loans++
	d.loan = &Loan{dict: d, serial: d.loans, count: d.count, setAside: setAside}
	return d.loan
}

// Len returns the number of keys that the table had when it was lent.
func (l *Loan) Len() int { return l.count }

// End gives the loan up. Nothing is set aside after it returns.
func (l *Loan) End() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.setAside = nil
}

// beginWrite precedes a change to key in a table that has a loan. If it reports true, the loan is
// still running, and is locked.
func (d *Dict) beginWrite(hash uint64, key []byte) (locked bool) {
	l := d.loan
	if l.mu.Lock(); l.setAside == nil {
		l.mu.Unlock()
		d.loan = nil
		return false
	}
	if hash < l.next {
		return true
	}
	s := d.segmentOf(hash)
	before := s.size()
	s.own()
	d.account(s, before)
	s.join(l.serial)
	if at, _, found := s.find(hash, key); found && s.slots[at]&fresh == 0 {
		l.setAside(s.element(s.slots[at])) // Passing key would move every caller's to the heap.
		s.slots[at] |= fresh
	}
	return true
}

// join drops the marks that an earlier loan, or none, has left in the segment.
func (s *segment) join(loan uint32) {
	if s.loan == loan {
		return
	}
	s.loan = loan
	for at, sl := range s.slots {
		if sl != vacant {
			s.slots[at] &^= fresh
		}
	}
}

// extracts hold the copies that a walk reads while the table is unlocked.
var extracts = sync.Pool{New: func() any { return new(segment) }}

// Rest yields the elements that have not been set aside, and ends the loan.
func (l *Loan) Rest(yield func(key, value []byte) bool) {
	defer l.End()
	extract := extracts.Get().(*segment)
	defer extracts.Put(extract)
	for more := true; more; {
		more = l.step(extract)
		for _, sl := range extract.slots {
			if !yield(extract.element(sl)) {
				more = false
				break
			}
		}
		clear(extract.blobs)
		*extract = segment{slots: extract.slots[:0], records: extract.records[:0], blobs: extract.blobs[:0]}
	}
}

// step copies what the next segment owes, and reports whether another follows.
func (l *Loan) step(extract *segment) (more bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	s := l.dict.segmentOf(l.next)
	start := uint64(s.prefix) << (64 - s.depth) // Below next if it has merged with one that was passed.
	for _, sl := range s.slots {
		if sl == vacant || !l.owes(s, sl) || start < l.next && l.dict.hashOf(s, sl) < l.next {
			continue
		}
		extract.slots = append(extract.slots, extract.nextSlot(0))
		extract.copyRecord(s, sl)
	}
	if l.next = start + 1<<(64-s.depth); l.next == 0 {
		l.setAside = nil
	}
	return l.next != 0
}

// Owes reports whether key is present, and has not been written since the loan began. It is for a
// caller that walks in an order of its own, in place of Rest, and that keeps writers out meanwhile.
func (l *Loan) Owes(key []byte) bool {
	hash := l.dict.hash(key)
	s := l.dict.segmentOf(hash)
	at, _, found := s.find(hash, key)
	return found && l.owes(s, s.slots[at])
}

func (l *Loan) owes(s *segment, sl slot) bool { return s.loan != l.serial || sl&fresh == 0 }
