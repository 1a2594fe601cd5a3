package servercmd

import (
	"math"

	"github.com/kithdb/kith/engine/node/internal/command"
)

func slowlogGet(c *command.Call) (err error) {
	count := int64(10)
	if len(c.Args) > 3 {
		return c.BadSubcommand()
	}
	if len(c.Args) == 3 {
		if count, err = command.IntAtLeast(c.Args[2], -1, "ERR count should be greater than or equal to -1"); err != nil {
			return err
		}
	}
	if count < 0 {
		count = math.MaxInt
	}
	entries, w := c.Server.SlowLog.Latest(int(min(count, math.MaxInt))), c.Reply
	w.Array(len(entries))
	for _, entry := range entries {
		w.Array(6)
		w.Int(entry.ID)
		w.Int(entry.At.Unix())
		w.Int(entry.Took.Microseconds())
		w.Array(len(entry.Args))
		for _, arg := range entry.Args {
			w.BulkString(arg)
		}
		w.BulkString(entry.ClientAddr)
		w.BulkString(entry.ClientName)
	}
	return nil
}

func slowlogLen(c *command.Call) error {
	c.Reply.Int(int64(c.Server.SlowLog.Len()))
	return nil
}

func slowlogReset(c *command.Call) error {
	c.Server.SlowLog.Reset()
	c.Reply.OK()
	return nil
}
