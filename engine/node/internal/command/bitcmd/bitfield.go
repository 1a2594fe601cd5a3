package bitcmd

import (
	"bytes"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/bitmap"
)

type verb uint8

const (
	get verb = iota
	set
	incrBy
)

// An operation is one GET, SET or INCRBY of a BITFIELD.
type operation struct {
	bitmap.Field
	verb     verb
	operand  int64
	overflow bitmap.Overflow
}

func bitField(c *command.Call) error {
	operations, err := parseOperations(c, make([]operation, 0, 8))
	if err != nil {
		return err
	}
	length := 0
	for _, op := range operations {
		if op.verb != get {
			length = max(length, op.End())
		}
	}
	switch {
	case length == 0:
		return readFields(c, operations)
	case c.Command.Flags&commands.ReadOnly != 0:
		return command.Error("ERR BITFIELD_RO only supports the GET subcommand")
	default:
		return editFields(c, operations, length)
	}
}

func readFields(c *command.Call, operations []operation) error {
	e, err := c.Read(c.Args[1], store.String)
	if err != nil {
		return err
	}
	c.Reply.Array(len(operations))
	for _, op := range operations {
		c.Reply.Int(op.Get(e.Bytes()))
	}
	return nil
}

func editFields(c *command.Call, operations []operation, length int) error {
	e, err := c.Edit(c.Args[1], store.String)
	if err != nil {
		return err
	}
	bits, grown := extend(e, length)
	changed := false
	c.Reply.Array(len(operations))
	for _, op := range operations {
		old := op.Get(bits)
		var value, answer int64
		var fits bool
		switch op.verb {
		case get:
			c.Reply.Int(old)
			continue
		case set:
			value, fits = op.Fit(op.operand, op.overflow)
			answer = old
		case incrBy:
			value, fits = op.Add(old, op.operand, op.overflow)
			answer = value
		}
		if !fits {
			c.Reply.Null()
			continue
		}
		op.Set(bits, value)
		c.Reply.Int(answer)
		changed = changed || grown || value != old
	}
	if changed {
		c.Changed(e, settings.EventString, "setbit")
	} else if grown {
		c.Changed(e, 0, "") // Every write failed, so there is no event, but replicas must pad the string too.
	}
	return nil
}

func parseOperations(c *command.Call, operations []operation) (_ []operation, err error) {
	var op operation // OVERFLOW carries over from one operation to the next.
	for args := c.Args[2:]; len(args) > 0; {
		taken := 4
		switch word := args[0]; {
		case command.Is(word, "overflow") && len(args) >= 2:
			if op.overflow, err = parseOverflow(args[1]); err != nil {
				return nil, err
			}
			args = args[2:]
			continue
		case command.Is(word, "get") && len(args) >= 3:
			op.verb, taken = get, 3
		case command.Is(word, "set") && len(args) >= 4:
			op.verb = set
		case command.Is(word, "incrby") && len(args) >= 4:
			op.verb = incrBy
		default:
			return nil, command.ErrSyntax
		}
		if op.Field, err = parseField(c, args[1], args[2]); err != nil {
			return nil, err
		}
		if op.verb != get {
			if op.operand, err = command.Int(args[3]); err != nil {
				return nil, err
			}
		}
		operations, args = append(operations, op), args[taken:]
	}
	return operations, nil
}

func parseOverflow(arg []byte) (bitmap.Overflow, error) {
	switch {
	case command.Is(arg, "wrap"):
		return bitmap.Wrap, nil
	case command.Is(arg, "sat"):
		return bitmap.Saturate, nil
	case command.Is(arg, "fail"):
		return bitmap.Fail, nil
	}
	return 0, command.Error("ERR Invalid OVERFLOW type specified")
}

// parseField reads a type such as "i8" or "u4", and an offset in bits or, after "#", in such fields.
func parseField(c *command.Call, typ, offset []byte) (f bitmap.Field, err error) {
	var width int64
	if len(typ) > 0 && (typ[0] == 'i' || typ[0] == 'u') {
		f.Signed = typ[0] == 'i'
		width, _ = resp.ParseInt(typ[1:])
	}
	if width < 1 || width > 64 || (width == 64 && !f.Signed) {
		return f, command.Error("ERR Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is.")
	}
	f.Width = int(width)
	if index, inFields := bytes.CutPrefix(offset, []byte("#")); inFields {
		f.Offset, err = parseOffset(c, index, f.Width)
	} else {
		f.Offset, err = parseOffset(c, offset, 1)
	}
	return f, err
}
