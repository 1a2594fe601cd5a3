package hashcmd

import (
	"strconv"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/number"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/value/hash"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

func hset(c *command.Call) error {
	added, err := setArguments(c)
	if err != nil {
		return err
	}
	c.Reply.Int(added)
	return nil
}

func hmset(c *command.Call) error {
	if _, err := setArguments(c); err != nil {
		return err
	}
	c.Reply.OK()
	return nil
}

// setArguments stores the names and values that follow the key.
func setArguments(c *command.Call) (added int64, err error) {
	if len(c.Args)%2 != 0 {
		return 0, c.WrongArity()
	}
	h, e, err := edit(c)
	if err != nil {
		return 0, err
	}
	added = setPairs(&h, c.Args[2:], hash.NoDeadline)
	h.Save()
	c.Changed(e, settings.EventHash, "hset")
	return added, nil
}

func setPairs(h *hash.Hash, pairs [][]byte, deadline int64) (added int64) {
	h.Expect(len(pairs) / 2)
	for i := 0; i < len(pairs); i += 2 {
		if h.Set(pairs[i], pairs[i+1], deadline) {
			added++
		}
	}
	return added
}

func hsetNX(c *command.Call) error {
	h, e, err := edit(c)
	if err != nil {
		return err
	}
	absent := !h.Has(c.Args[2])
	if absent {
		h.Set(c.Args[2], c.Args[3], hash.NoDeadline)
		h.Save()
		c.Changed(e, settings.EventHash, "hset")
	}
	c.ReplyBool(absent)
	return nil
}

func hdel(c *command.Call) error {
	h, e, err := edit(c)
	if err != nil {
		return err
	}
	var removed int64
	for _, name := range c.Args[2:] {
		if h.Delete(name) {
			removed++
		}
	}
	if removed > 0 {
		h.Save()
		c.Shrunk(e, settings.EventHash, "hdel")
	}
	c.Reply.Int(removed)
	return nil
}

func hgetDel(c *command.Call) error {
	h, e, err := edit(c)
	if err != nil {
		return err
	}
	names, err := parseFields(c.Args[2:], errFieldCount)
	if err != nil {
		return err
	}
	before := h.Len()
	c.Reply.Array(len(names))
	for _, name := range names {
		replyValue(c, &h, name)
		h.Delete(name)
	}
	if h.Len() < before {
		h.Save()
		c.Shrunk(e, settings.EventHash, "hdel")
		recordDeletion(c, names)
	}
	return nil
}

func hincrBy(c *command.Call) error {
	amount, err := command.Int(c.Args[3])
	if err != nil {
		return err
	}
	h, e, err := edit(c)
	if err != nil {
		return err
	}
	var digits [listpack.MaxIntLen]byte
	value, deadline, exists := h.Get(c.Args[2])
	n, isInt := value.Int()
	if exists && !isInt {
		return command.Error("ERR hash value is not an integer")
	}
	if n, err = command.Add(n, amount); err != nil {
		return err
	}
	h.Set(c.Args[2], strconv.AppendInt(digits[:0], n, 10), deadline)
	h.Save()
	c.Changed(e, settings.EventHash, "hincrby")
	c.Reply.Int(n)
	return nil
}

func hincrByFloat(c *command.Call) error {
	amount, ok := number.ParseLongDouble(c.Args[3])
	if !ok {
		return command.ErrNotFloat
	}
	if amount.IsInf() {
		return command.Error("ERR value is NaN or Infinity")
	}
	h, e, err := edit(c)
	if err != nil {
		return err
	}
	var sum number.LongDouble
	value, deadline, exists := h.Get(c.Args[2])
	if exists {
		if sum, ok = number.ParseLongDouble(value.Bytes(nil)); !ok {
			return command.Error("ERR hash value is not a float")
		}
	}
	if sum, ok = sum.Add(amount); !ok {
		return command.ErrNotFinite
	}
	text := sum.Append(nil)
	h.Set(c.Args[2], text, deadline)
	h.Save()
	c.Changed(e, settings.EventHash, "hincrbyfloat")
	recordPairs(c, [][]byte{c.Args[2], text}, deadline) // Another platform's arithmetic might differ.
	c.Reply.Bulk(text)
	return nil
}
