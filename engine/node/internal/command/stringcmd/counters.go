package stringcmd

import (
	"math"
	"strconv"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/number"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
)

func incr(c *command.Call) error { return add(c, 1) }
func decr(c *command.Call) error { return add(c, -1) }

func incrBy(c *command.Call) error {
	amount, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	return add(c, amount)
}

func decrBy(c *command.Call) error {
	amount, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	if amount == math.MinInt64 {
		return command.Error("ERR decrement would overflow")
	}
	return add(c, -amount)
}

func add(c *command.Call, amount int64) error {
	e, err := c.Edit(c.Args[1], store.String)
	if err != nil {
		return err
	}
	var n int64
	if e.Exists() {
		if n, err = command.Int(e.Bytes()); err != nil {
			return err
		}
	}
	if n, err = command.Add(n, amount); err != nil {
		return err
	}
	var digits [20]byte
	e.SetBytes(store.String, store.Plain, strconv.AppendInt(digits[:0], n, 10))
	c.Changed(e, settings.EventString, "incrby")
	c.Reply.Int(n)
	return nil
}

func incrByFloat(c *command.Call) error {
	e, err := c.Edit(c.Args[1], store.String)
	if err != nil {
		return err
	}
	var value number.LongDouble
	amount, ok := number.ParseLongDouble(c.Args[2])
	if ok && e.Exists() {
		value, ok = number.ParseLongDouble(e.Bytes())
	}
	if !ok {
		return command.ErrNotFloat
	}
	sum, finite := value.Add(amount)
	if !finite {
		return command.ErrNotFinite
	}
	text := sum.Append(nil)
	e.SetBytes(store.String, store.Float, text)
	c.Changed(e, settings.EventString, "incrbyfloat")
	c.Effect("SET", c.Args[1], text, []byte("KEEPTTL")) // Another platform's arithmetic might differ.
	c.Reply.Bulk(text)
	return nil
}
