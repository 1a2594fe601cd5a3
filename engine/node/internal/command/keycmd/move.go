package keycmd

import (
	"bytes"
	"math"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
)

const errSameKey command.Error = "ERR source and destination objects are the same"

func rename(c *command.Call) error {
	from := c.EditAny(c.Args[1])
	if !from.Exists() {
		return command.ErrNoSuchKey
	}
	if !bytes.Equal(c.Args[1], c.Args[2]) {
		carry(c, from, c.EditAny(c.Args[2]), "rename_from", "rename_to")
	}
	c.Reply.OK()
	return nil
}

func renameNX(c *command.Call) error {
	from := c.EditAny(c.Args[1])
	if !from.Exists() {
		return command.ErrNoSuchKey
	}
	to := c.EditAny(c.Args[2])
	free := !to.Exists()
	if free {
		carry(c, from, to, "rename_from", "rename_to")
	}
	c.ReplyBool(free)
	return nil
}

func move(c *command.Call) error {
	if c.Settings.ClusterEnabled {
		return command.Error("ERR MOVE is not allowed in cluster mode")
	}
	db, err := parseDatabase(c, c.Args[2])
	if err != nil {
		return err
	}
	if db == c.DB() {
		return errSameKey
	}
	moved := false
	if from := c.EditAny(c.Args[1]); from.Exists() {
		if to := c.EditIn(db, c.Args[1]); !to.Exists() {
			carry(c, from, to, "move_from", "move_to")
			moved = true
		}
	}
	c.ReplyBool(moved)
	return nil
}

// carry moves a value to another key, which counts as new even if it replaces one.
func carry(c *command.Call, from, to *store.Entry, fromEvent, toEvent string) {
	to.Delete()
	to.MoveFrom(from)
	if to.TakeCreated() {
		c.Notify(to, settings.EventNew, "new")
	}
	c.Changed(from, settings.EventGeneric, fromEvent)
	c.Changed(to, settings.EventGeneric, toEvent)
}

func copyKey(c *command.Call) (err error) {
	db, replace := c.DB(), false
	for i := 3; i < len(c.Args); i++ {
		switch {
		case command.Is(c.Args[i], "replace"):
			replace = true
		case command.Is(c.Args[i], "db") && i+1 < len(c.Args):
			i++
			if db, err = parseDatabase(c, c.Args[i]); err != nil {
				return err
			}
		default:
			return command.ErrSyntax
		}
	}
	if db == c.DB() && bytes.Equal(c.Args[1], c.Args[2]) {
		return errSameKey
	}
	copied := false
	if from := c.ReadAny(c.Args[1]); from.Exists() {
		if to := c.EditIn(db, c.Args[2]); replace || !to.Exists() {
			to.Delete()
			to.CopyFrom(from)
			c.Changed(to, settings.EventGeneric, "copy_to")
			copied = true
		}
	}
	c.ReplyBool(copied)
	return nil
}

func parseDatabase(c *command.Call, arg []byte) (int, error) {
	db, err := command.IntBetween(arg, math.MinInt32, math.MaxInt32)
	if err == nil && !hasDatabase(c, db) {
		err = command.ErrDBIndex
	}
	return int(db), err
}

func hasDatabase(c *command.Call, db int64) bool {
	return db == 0 || (db > 0 && db < int64(c.Server.Store.Databases()) && !c.Settings.ClusterEnabled)
}
