package sortcmd

import (
	"slices"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/hash"
	"github.com/kithdb/kith/engine/node/internal/value/list"
	"github.com/kithdb/kith/engine/node/internal/value/set"
	"github.com/kithdb/kith/engine/node/internal/value/zset"
)

// A sorter holds one SORT's working copy of the elements.
type sorter struct {
	options
	call *command.Call
	typ  store.Type

	items []item
	// result has a ticket for each item that is wanted, in order.
	result []ticket
	// texts holds every item's bytes, so that a million items give the collector nothing to trace.
	texts []byte
	// fetched counts the bytes that patterns have led to.
	fetched      int
	name, digits []byte
}

// A text is a part of sorter.texts.
type text struct{ from, to int }

type item struct {
	element text
	// weight orders items of equal rank. Under ALPHA, one whose BY leads nowhere is weightless.
	weight     text
	weightless bool
}

func (s *sorter) bytes(t text) []byte { return s.texts[t.from:t.to] }

func (s *sorter) element(t ticket) []byte { return s.bytes(s.items[t.item].element) }

func (s *sorter) keep(b []byte) text {
	if len(b) > cap(s.texts)-len(s.texts) {
		s.texts = slices.Grow(s.texts, len(s.texts)+len(b)) // Append would grow it by only a quarter.
	}
	s.texts = append(s.texts, b...)
	return text{len(s.texts) - len(b), len(s.texts)}
}

// load copies the elements. If they are not to be sorted, it copies only those of the result.
func (s *sorter) load(source *store.Entry) error {
	s.digits = make([]byte, 0, 24)
	backwards := s.unsorted && s.descending
	switch s.typ {
	case store.None:
	case store.List:
		l := list.Open(source, 0)
		first, n := s.wanted(l.Len())
		if backwards {
			first = l.Len() - first - n
		}
		for element := range l.Range(first, n) {
			s.add(element.Bytes(s.digits))
		}
		if backwards {
			slices.Reverse(s.result)
		}
	case store.SortedSet:
		z, direction := zset.Open(source), zset.Direction(backwards)
		skip, n := s.wanted(z.Len())
		for it := z.Range(z.All().Skip(skip, direction).Take(n, direction), direction); it.Next(); {
			s.add(it.Member())
		}
	case store.Set:
		members := set.Open(source, set.Limits{})
		skip, n := s.wanted(members.Len())
		for member := range members.All {
			if len(s.items) == n {
				break
			}
			if skip--; skip < 0 {
				s.add(member.Bytes(s.digits))
			}
		}
	default:
		return command.ErrWrongType
	}
	return nil
}

// wanted says which of n elements to load, and makes room for them.
func (s *sorter) wanted(n int) (skip, count int) {
	if s.unsorted {
		skip, n = s.window(n)
	}
	s.items, s.result = make([]item, 0, n), make([]ticket, 0, n)
	return skip, n
}

func (s *sorter) add(element []byte) {
	s.result = append(s.result, ticket{item: len(s.items)})
	s.items = append(s.items, item{element: s.keep(element)})
}

// fetch returns what a pattern leads to, which is valid until the next fetch.
func (s *sorter) fetch(p *pattern, element []byte) (value []byte, found bool, err error) {
	if p.itself {
		value, found = element, true
	} else if p.formsKeys {
		s.name = append(append(append(s.name[:0], p.prefix...), element...), p.suffix...)
		switch e := s.call.ReadAny(s.name); {
		case p.field == nil && e.Type() == store.String:
			value, found = e.Bytes(), true
		case p.field != nil && e.Type() == store.Hash:
			h := hash.Open(e, hash.Limits{})
			if field, _, ok := h.Get(p.field); ok {
				value, found = field.Bytes(s.digits), true
			}
		}
	}
	// Patterns multiply the data: each of many GETs can lead each element to the same huge string.
	const overheadBytes = 8
	if s.fetched += overheadBytes + len(value); s.fetched > s.call.Settings.ProtoMaxBulkLen {
		return nil, false, command.Error("ERR values fetched by SORT exceed maximum allowed size (proto-max-bulk-len)")
	}
	return value, found, nil
}
