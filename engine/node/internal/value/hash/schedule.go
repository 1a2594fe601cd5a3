package hash

import (
	"cmp"
	"slices"
)

const (
	// maxPageAlarms bounds the work of changing a schedule: a fuller page splits in two.
	maxPageAlarms = 256

	alarmBytes = 16
	pageBytes  = 32
)

// An alarm says when a field is due. It names the field by its dict locator, not by a copy.
type alarm struct {
	deadline int64
	locator  uint64
}

func (a alarm) compare(b alarm) int {
	return cmp.Or(cmp.Compare(a.deadline, b.deadline), cmp.Compare(a.locator, b.locator))
}

// A page is a sorted run of alarms, never empty.
type page struct {
	alarms []alarm
	shared bool // a clone may be reading alarms: copy them before writing
}

// A schedule keeps alarms in order, in pages that clones share until they are written.
type schedule struct {
	pages    []page
	capacity int // of all the pages, in alarms
}

func (s *schedule) size() int { return cap(s.pages)*pageBytes + s.capacity*alarmBytes }

func (s *schedule) clone() schedule {
	for i := range s.pages {
		s.pages[i].shared = true
	}
	return schedule{pages: slices.Clone(s.pages), capacity: s.capacity}
}

// earliest returns the first alarm, or the zero alarm if there is none.
func (s *schedule) earliest() alarm {
	if len(s.pages) == 0 {
		return alarm{}
	}
	return s.pages[0].alarms[0]
}

// search returns the page and the index in it at which a is, or belongs.
func (s *schedule) search(a alarm) (p, i int) {
	p, _ = slices.BinarySearchFunc(s.pages[:len(s.pages)-1], a, func(p page, a alarm) int {
		return p.alarms[len(p.alarms)-1].compare(a)
	})
	i, _ = slices.BinarySearchFunc(s.pages[p].alarms, a, alarm.compare)
	return p, i
}

func (s *schedule) add(a alarm) {
	if len(s.pages) == 0 {
		s.insertPage(0, []alarm{a})
		return
	}
	p, i := s.search(a)
	alarms := s.pages[p].alarms
	switch {
	case len(alarms) < maxPageAlarms:
		s.store(p, slices.Insert(s.writable(p), i, a))
	case i == len(alarms):
		// Deadlines mostly arrive in order. Halving here would leave every page half empty.
		s.insertPage(p+1, []alarm{a})
	default:
		s.insertPage(p+1, slices.Clone(alarms[maxPageAlarms/2:]))
		s.store(p, slices.Clone(alarms[:maxPageAlarms/2]))
		s.add(a)
	}
}

// remove drops an alarm that is present.
func (s *schedule) remove(a alarm) {
	p, i := s.search(a)
	alarms := slices.Delete(s.writable(p), i, i+1)
	switch {
	case len(alarms) == 0:
		s.deletePage(p)
	case p > 0 && len(s.pages[p-1].alarms)+len(alarms) <= maxPageAlarms/2:
		s.store(p-1, slices.Concat(s.pages[p-1].alarms, alarms))
		s.deletePage(p)
	case len(alarms) < cap(alarms)/4:
		s.store(p, slices.Clone(alarms))
	default:
		s.store(p, alarms)
	}
}

// writable returns the alarms of a page, to be edited and then given to store.
func (s *schedule) writable(p int) []alarm {
	if s.pages[p].shared {
		return slices.Clone(s.pages[p].alarms)
	}
	return s.pages[p].alarms
}

// store gives a page alarms that no clone shares.
func (s *schedule) store(p int, alarms []alarm) {
	s.capacity += cap(alarms) - cap(s.pages[p].alarms)
	s.pages[p] = page{alarms: alarms}
}

func (s *schedule) insertPage(p int, alarms []alarm) {
	s.pages = slices.Insert(s.pages, p, page{})
	s.store(p, alarms)
}

func (s *schedule) deletePage(p int) {
	s.store(p, nil)
	s.pages = slices.Delete(s.pages, p, p+1)
	if len(s.pages) < cap(s.pages)/4 {
		s.pages = slices.Clone(s.pages)
	}
}
