package keycmd

import (
	"math"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/glob"
	"github.com/kithdb/kith/engine/node/internal/store"
)

func scan(c *command.Call) error {
	cursor, err := command.Cursor(c.Args[1])
	if err != nil {
		return err
	}
	var typeName []byte
	anyType := true
	options, err := command.ParseScanOptions(c.Args[2:], func(rest resp.Request) (int, error) {
		switch {
		case command.Is(rest[0], "type") && len(rest) > 1:
			typeName, anyType = rest[1], false
			return 2, nil
		case command.Is(rest[0], "novalues"):
			return 0, command.Error("ERR NOVALUES option can only be used in HSCAN")
		}
		return 0, nil
	})
	if err != nil {
		return err
	}
	found := 0
	cursor = c.Store.Scan(c.DB(), cursor, options.Count, func(name []byte, t store.Type) {
		if (anyType || command.Is(typeName, t.String())) && options.Matches(name) {
			c.Reply.Bulk(name)
			found++
		}
	})
	c.ReplyScan(cursor, found)
	return nil
}

func keys(c *command.Call) error {
	pattern, start, found := c.Args[1], c.Reply.Len(), 0
	c.Store.Scan(c.DB(), 0, math.MaxInt, func(name []byte, _ store.Type) {
		if glob.MatchesAll(pattern) || glob.Match(pattern, name) {
			c.Reply.Bulk(name)
			found++
		}
	})
	c.Reply.WrapArray(start, found)
	return nil
}

func randomKey(c *command.Call) error {
	if !c.Store.Sample(c.DB(), false, func(e *store.Entry) { c.Reply.Bulk(e.Key().Name) }) {
		c.Reply.Null()
	}
	return nil
}

func dbSize(c *command.Call) error {
	count, _ := c.Server.Store.Count(c.DB())
	c.Reply.Int(int64(count))
	return nil
}

func flushDB(c *command.Call) error { return flush(c, c.DB(), c.DB()+1) }

func flushAll(c *command.Call) error { return flush(c, 0, c.Server.Store.Databases()) }

func flush(c *command.Call, from, to int) error {
	background := false
	switch options := c.Args[1:]; {
	case len(options) == 0, len(options) == 1 && command.Is(options[0], "sync"):
	case len(options) == 1 && command.Is(options[0], "async"):
		background = true
	default:
		return command.ErrSyntax
	}
	for db := from; db < to; db++ {
		c.Flush(db, background)
	}
	c.Reply.OK()
	return nil
}

func swapDB(c *command.Call) error {
	if c.Settings.ClusterEnabled {
		return command.Error("ERR SWAPDB is not allowed in cluster mode")
	}
	a, err := command.IntBetween(c.Args[1], math.MinInt32, math.MaxInt32)
	if err != nil {
		return command.Error("ERR invalid first DB index")
	}
	b, err := command.IntBetween(c.Args[2], math.MinInt32, math.MaxInt32)
	if err != nil {
		return command.Error("ERR invalid second DB index")
	}
	if !hasDatabase(c, a) || !hasDatabase(c, b) {
		return command.ErrDBIndex
	}
	c.SwapDatabases(int(a), int(b))
	c.Reply.OK()
	return nil
}
