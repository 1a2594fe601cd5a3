package setcmd

import (
	"bytes"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/value/set"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

func sadd(c *command.Call) error {
	s, e, err := edit(c, c.Args[1])
	if err != nil {
		return err
	}
	before := s.Len()
	s.Expect(c.Args[2:])
	for _, member := range c.Args[2:] {
		s.Add(member)
	}
	added := s.Len() - before
	if s.Save(); added > 0 {
		c.Changed(e, settings.EventSet, "sadd")
	}
	c.Reply.Int(int64(added))
	return nil
}

func srem(c *command.Call) error {
	s, e, err := edit(c, c.Args[1])
	if err != nil {
		return err
	}
	before := s.Len()
	for _, member := range c.Args[2:] {
		s.Remove(member)
	}
	removed := before - s.Len()
	if removed > 0 {
		s.Save()
		c.Shrunk(e, settings.EventSet, "srem")
	}
	c.Reply.Int(int64(removed))
	return nil
}

func smove(c *command.Call) error {
	source, from, err := edit(c, c.Args[1])
	if err != nil {
		return err
	}
	if !from.Exists() {
		c.Reply.Int(0) // Whatever the destination holds.
		return nil
	}
	destination, to, err := edit(c, c.Args[2])
	if err != nil {
		return err
	}
	member := c.Args[3]
	found := source.Has(member)
	if c.ReplyBool(found); !found || bytes.Equal(c.Args[1], c.Args[2]) {
		return nil
	}
	source.Remove(member)
	source.Save()
	c.Shrunk(from, settings.EventSet, "srem")

	if !to.Exists() {
		destination.Expect(c.Args[3:])
	}
	if destination.Add(member) {
		destination.Save()
		c.Changed(to, settings.EventSet, "sadd")
	}
	return nil
}

func scard(c *command.Call) error {
	s, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	c.Reply.Int(int64(s.Len()))
	return nil
}

func sisMember(c *command.Call) error {
	s, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	c.ReplyBool(s.Has(c.Args[2]))
	return nil
}

func smisMember(c *command.Call) error {
	s, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	c.Reply.Array(len(c.Args) - 2)
	for _, member := range c.Args[2:] {
		c.ReplyBool(s.Has(member))
	}
	return nil
}

func smembers(c *command.Call) error {
	s, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	c.Reply.Set(s.Len())
	for m := range s.All {
		c.ReplyElement(m)
	}
	return nil
}

func sscan(c *command.Call) error {
	cursor, err := command.Cursor(c.Args[2])
	if err != nil {
		return err
	}
	s, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	if s.Len() == 0 {
		c.ReplyScan(0, 0) // Redis does not look at the options for a missing key.
		return nil
	}
	options, err := command.ParseScanOptions(c.Args[3:], func(rest resp.Request) (int, error) {
		if command.Is(rest[0], "novalues") {
			return 0, command.Error("ERR NOVALUES option can only be used in HSCAN")
		}
		return 0, nil
	})
	if err != nil {
		return err
	}
	var digits [listpack.MaxIntLen]byte
	matches := 0
	cursor = s.Scan(cursor, options.Count, func(m set.Member) {
		if member := m.Bytes(digits[:]); options.Matches(member) {
			c.Reply.Bulk(member)
			matches++
		}
	})
	c.ReplyScan(cursor, matches)
	return nil
}
