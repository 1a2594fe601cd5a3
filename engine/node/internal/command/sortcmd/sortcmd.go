// Package sortcmd holds SORT and SORT_RO, which order a list, set or sorted set by its own elements
// or by other keys that are named after them.
package sortcmd

import (
	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/list"
)

// Commands is the family.
var Commands = []command.Spec{
	{Name: "sort", Run: run, ScopeOf: scope},
	{Name: "sort_ro", Run: run, ScopeOf: scope},
}

// scope stops the other loops only if a pattern can lead outside the slot of the key being sorted.
func scope(request resp.Request) command.Scope {
	var o options
	if err := o.parse(request, rules{oneSlot: true}); err != nil {
		return command.WholeStore
	}
	return command.OwnKeys
}

func run(c *command.Call) error {
	var o options
	err := o.parse(c.Args, rules{
		readOnly: c.Command.Flags&commands.ReadOnly != 0, oneSlot: c.Settings.ClusterEnabled, someKeys: !c.MayReadEveryKey(),
	})
	if err != nil {
		return err
	}
	source := c.ReadAny(c.Args[1])
	s := sorter{options: o, call: c, typ: source.Type()}
	if s.typ == store.Set && s.unsorted && s.stores {
		// A set has no order of its own that a replica would share.
		s.unsorted, s.alpha, s.by = false, true, nil
	}
	if err := s.load(source); err != nil {
		return err
	}
	if !s.unsorted {
		if err := s.sort(); err != nil {
			return err
		}
	}
	if s.stores {
		return s.store()
	}
	return s.reply()
}

func (s *sorter) reply() error {
	w := s.call.Reply
	w.Array(len(s.result) * max(len(s.gets), 1))
	if len(s.gets) == 0 {
		for _, t := range s.result {
			w.Bulk(s.element(t))
		}
		return nil
	}
	return s.follow(func(value []byte, found bool) {
		if found {
			w.Bulk(value)
		} else {
			w.Null()
		}
	})
}

func (s *sorter) store() error {
	if len(s.gets) > 0 {
		if err := s.substitute(); err != nil {
			return err
		}
	}
	c := s.call
	e := c.EditAny(s.destination)
	if s.alpha && s.by != nil && c.Journaling() {
		s.journal()
	}
	existed := e.Delete()
	if len(s.result) > 0 {
		stored := list.Open(e, list.Fill(c.Settings.ListMaxListpackSize))
		for _, t := range s.result {
			stored.Push(list.Tail, s.element(t))
		}
		stored.Save()
		if existed {
			e.TakeCreated() // A key that is overwritten is not new.
		}
		c.Changed(e, settings.EventList, "sortstore")
	} else if existed {
		c.Changed(e, settings.EventGeneric, "del")
	}
	c.Reply.Int(int64(len(s.result)))
	return nil
}

// journal spells out a result that a Redis replica might not repeat, since it leaves ties in any order.
func (s *sorter) journal() {
	s.call.Effect("DEL", s.destination)
	if len(s.result) == 0 {
		return
	}
	args := [][]byte{s.destination}
	for _, t := range s.result {
		args = append(args, s.element(t))
	}
	s.call.Effect("RPUSH", args...)
}

// substitute makes the result what the GETs find. That must be complete before anything is stored,
// because a GET may read the destination.
func (s *sorter) substitute() error {
	var found sorter
	if err := s.follow(func(value []byte, _ bool) { found.add(value) }); err != nil {
		return err
	}
	s.items, s.result, s.texts = found.items, found.result, found.texts
	return nil
}

// follow emits what each GET finds for each element of the result.
func (s *sorter) follow(emit func(value []byte, found bool)) error {
	for _, t := range s.result {
		for i := range s.gets {
			value, found, err := s.fetch(&s.gets[i], s.element(t))
			if err != nil {
				return err
			}
			emit(value, found)
		}
	}
	return nil
}
