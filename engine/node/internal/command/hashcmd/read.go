package hashcmd

import (
	"math"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/value/hash"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

func hget(c *command.Call) error {
	h, err := read(c)
	if err != nil {
		return err
	}
	replyValue(c, &h, c.Args[2])
	return nil
}

func hmget(c *command.Call) error {
	h, err := read(c)
	if err != nil {
		return err
	}
	return replyValues(c, &h, c.Args[2:])
}

// replyValue writes a field's value, or null.
func replyValue(c *command.Call, h *hash.Hash, name []byte) {
	if value, _, exists := h.Get(name); exists {
		c.ReplyElement(value)
	} else {
		c.Reply.Null()
	}
}

func replyValues(c *command.Call, h *hash.Hash, names [][]byte) error {
	c.Reply.Array(len(names))
	for _, name := range names {
		// One large value can be asked for any number of times.
		if err := c.CheckReplySize(); err != nil {
			return err
		}
		replyValue(c, h, name)
	}
	return nil
}

func hexists(c *command.Call) error {
	h, err := read(c)
	if err != nil {
		return err
	}
	c.ReplyBool(h.Has(c.Args[2]))
	return nil
}

func hstrlen(c *command.Call) error {
	h, err := read(c)
	if err != nil {
		return err
	}
	var digits [listpack.MaxIntLen]byte
	value, _, _ := h.Get(c.Args[2])
	c.Reply.Int(int64(len(value.Bytes(digits[:]))))
	return nil
}

func hlen(c *command.Call) error {
	h, err := read(c)
	if err != nil {
		return err
	}
	c.Reply.Int(int64(h.Len()))
	return nil
}

func hgetAll(c *command.Call) error {
	h, err := read(c)
	if err != nil {
		return err
	}
	c.Reply.Map(h.Len())
	for f := range h.All {
		c.ReplyElement(f.Name)
		c.ReplyElement(f.Value)
	}
	return nil
}

func hkeys(c *command.Call) error {
	h, err := read(c)
	if err != nil {
		return err
	}
	c.Reply.Array(h.Len())
	for f := range h.All {
		c.ReplyElement(f.Name)
	}
	return nil
}

func hvals(c *command.Call) error {
	h, err := read(c)
	if err != nil {
		return err
	}
	c.Reply.Array(h.Len())
	for f := range h.All {
		c.ReplyElement(f.Value)
	}
	return nil
}

func hscan(c *command.Call) error {
	cursor, err := command.Cursor(c.Args[2])
	if err != nil {
		return err
	}
	h, err := read(c)
	if err != nil {
		return err
	}
	if h.Len() == 0 {
		c.ReplyScan(0, 0) // Redis does not look at the options for a missing key.
		return nil
	}
	withValues := true
	options, err := command.ParseScanOptions(c.Args[3:], func(rest resp.Request) (int, error) {
		if !command.Is(rest[0], "novalues") {
			return 0, nil
		}
		withValues = false
		return 1, nil
	})
	if err != nil {
		return err
	}
	var digits [listpack.MaxIntLen]byte
	elements := 0
	cursor = h.Scan(cursor, options.Count, func(f hash.Field) {
		name := f.Name.Bytes(digits[:])
		if !options.Matches(name) {
			return
		}
		c.Reply.Bulk(name)
		if elements++; withValues {
			c.ReplyElement(f.Value)
			elements++
		}
	})
	c.ReplyScan(cursor, elements)
	return nil
}

func hrandField(c *command.Call) error {
	if len(c.Args) > 2 {
		return randomFields(c)
	}
	h, err := read(c)
	switch {
	case err != nil:
		return err
	case h.Len() == 0:
		c.Reply.Null()
	default:
		c.ReplyElement(h.Random().Name)
	}
	return nil
}

// randomFields is HRANDFIELD with a count, which allows repeats if it is negative.
func randomFields(c *command.Call) error {
	count, err := command.IntBetween(c.Args[2], -math.MaxInt64, math.MaxInt64)
	withValues := len(c.Args) > 3
	switch {
	case err != nil:
		return err
	case withValues && (len(c.Args) > 4 || !command.Is(c.Args[3], "withvalues")):
		return command.ErrSyntax
	case withValues && max(count, -count) > math.MaxInt64/2:
		return command.Error("ERR value is out of range")
	}
	h, err := read(c)
	if err != nil {
		return err
	}
	if count >= 0 || h.Len() == 0 {
		n := min(int(max(count, 0)), h.Len())
		announceFields(c, n, withValues)
		for f := range h.Sample(n) {
			replyField(c, f, withValues)
		}
		return nil
	}
	if err := c.CheckReplyCount(-count); err != nil {
		return err
	}
	announceFields(c, int(-count), withValues)
	for f := range h.Draws {
		if err := c.CheckReplySize(); err != nil {
			return err
		}
		replyField(c, f, withValues)
		if count++; count == 0 {
			break
		}
	}
	return nil
}

func announceFields(c *command.Call, n int, withValues bool) {
	if withValues && !c.Reply.RESP3 {
		n *= 2
	}
	c.Reply.Array(n)
}

func replyField(c *command.Call, f hash.Field, withValue bool) {
	if withValue && c.Reply.RESP3 {
		c.Reply.Array(2)
	}
	c.ReplyElement(f.Name)
	if withValue {
		c.ReplyElement(f.Value)
	}
}
