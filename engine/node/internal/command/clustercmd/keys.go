package clustercmd

import (
	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/store"
)

func hasKeys(c *command.Call) bool {
	keys, _ := c.Server.Store.Count(0)
	return keys > 0
}

func keySlot(c *command.Call) error {
	c.Reply.Int(int64(commands.Slot(c.Args[2])))
	return nil
}

func countKeysInSlot(c *command.Call) error {
	slot, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	if !isSlot(slot) {
		return command.Error("ERR Invalid slot")
	}
	c.Reply.Int(int64(c.Server.Store.CountInSlot(0, uint16(slot))))
	return nil
}

func getKeysInSlot(c *command.Call) error {
	slot, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	wanted, err := command.Int(c.Args[3])
	if err != nil {
		return err
	}
	if !isSlot(slot) || wanted < 0 {
		return command.Error("ERR Invalid slot or number of keys")
	}
	start, found := c.Reply.Len(), 0
	limit := min(int(wanted), c.Server.Store.CountInSlot(0, uint16(slot)))
	c.Store.ScanSlot(0, uint16(slot), limit, func(name []byte, _ store.Type) {
		if found < limit {
			c.Reply.Bulk(name)
			found++
		}
	})
	c.Reply.WrapArray(start, found)
	return nil
}
