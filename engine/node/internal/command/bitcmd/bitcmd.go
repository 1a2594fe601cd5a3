// Package bitcmd holds the commands that treat a string as an array of bits.
package bitcmd

import (
	"math"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/bitmap"
)

// Commands is the family.
var Commands = []command.Spec{
	{Name: "getbit", Run: getBit},
	{Name: "setbit", Run: setBit},
	{Name: "bitcount", Run: bitCount},
	{Name: "bitpos", Run: bitPos},
	{Name: "bitop", Run: bitOp},
	{Name: "bitfield", Run: bitField},
	{Name: "bitfield_ro", Run: bitField},
}

func getBit(c *command.Call) error {
	offset, err := parseOffset(c, c.Args[2], 1)
	if err != nil {
		return err
	}
	e, err := c.Read(c.Args[1], store.String)
	if err != nil {
		return err
	}
	c.Reply.Int(bitmap.Field{Offset: offset, Width: 1}.Get(e.Bytes()))
	return nil
}

func setBit(c *command.Call) error {
	offset, err := parseOffset(c, c.Args[2], 1)
	if err != nil {
		return err
	}
	value, err := command.IntBetween(c.Args[3], 0, 1)
	if err != nil {
		return command.Error("ERR bit is not an integer or out of range")
	}
	e, err := c.Edit(c.Args[1], store.String)
	if err != nil {
		return err
	}
	bit := bitmap.Field{Offset: offset, Width: 1}
	bits, grown := extend(e, bit.End())
	old := bit.Get(bits)
	if grown || old != value {
		bit.Set(bits, value)
		c.Changed(e, settings.EventString, "setbit")
	}
	c.Reply.Int(old)
	return nil
}

// parseOffset reads an offset that is counted in units of so many bits, and returns it in bits.
func parseOffset(c *command.Call, arg []byte, unit int) (int64, error) {
	n, ok := resp.ParseInt(arg)
	offset := n * int64(unit)
	if !ok || n < 0 || n > math.MaxInt64/int64(unit) || offset/8 >= int64(c.Settings.ProtoMaxBulkLen) {
		return 0, command.Error("ERR bit offset is not an integer or out of range")
	}
	return offset, nil
}

// extend returns the string to edit in place, padded with zeros to at least length bytes.
func extend(e *store.Entry, length int) (bits []byte, grown bool) {
	bits = e.Bytes()
	if grown = len(bits) < length; grown || e.Form() != store.Edited {
		bits = e.Resize(max(len(bits), length))
	}
	return bits, grown
}

func bitOp(c *command.Call) error {
	var combine func(dst, src []byte)
	switch operation := c.Args[1]; {
	case command.Is(operation, "and"):
		combine = bitmap.And
	case command.Is(operation, "or"):
		combine = bitmap.Or
	case command.Is(operation, "xor"):
		combine = bitmap.Xor
	case !command.Is(operation, "not"):
		return command.ErrSyntax
	case len(c.Args) != 4:
		return command.Error("ERR BITOP NOT must be called with a single source key.")
	}

	first, err := c.Read(c.Args[3], store.String)
	if err != nil {
		return err
	}
	result := first.Scratch()
	if combine == nil {
		bitmap.Not(result)
	}
	for _, key := range c.Args[4:] {
		source, err := c.Read(key, store.String)
		if err != nil {
			return err
		}
		result = append(result, make([]byte, max(len(source.Bytes())-len(result), 0))...)
		combine(result, source.Bytes())
	}

	if e := c.EditAny(c.Args[2]); len(result) > 0 {
		e.Replace(store.String, store.Edited, result, 0)
		c.Changed(e, settings.EventString, "set")
	} else if e.Delete() {
		c.Changed(e, settings.EventGeneric, "del")
	}
	c.Reply.Int(int64(len(result)))
	return nil
}
