package stringcmd

import (
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
)

func strlen(c *command.Call) error {
	e, err := c.Read(c.Args[1], store.String)
	if err != nil {
		return err
	}
	c.Reply.Int(int64(len(e.Bytes())))
	return nil
}

func getRange(c *command.Call) error {
	first, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	last, err := command.Int(c.Args[3])
	if err != nil {
		return err
	}
	e, err := c.Read(c.Args[1], store.String)
	if err != nil {
		return err
	}
	c.Reply.Bulk(substring(e.Bytes(), first, last))
	return nil
}

// substring counts negative positions from the end. One that falls before the start means the
// first byte, even as the last position.
func substring(value []byte, first, last int64) []byte {
	if first < 0 && first > last {
		return nil
	}
	length := int64(len(value))
	if first < 0 {
		first = max(first+length, 0)
	}
	if last < 0 {
		last = max(last+length, 0)
	}
	if last = min(last, length-1); first > last {
		return nil
	}
	return value[first : last+1]
}

func setRange(c *command.Call) error {
	offset, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	if offset < 0 {
		return command.Error("ERR offset is out of range")
	}
	e, err := c.Edit(c.Args[1], store.String)
	if err != nil {
		return err
	}
	if patch := c.Args[3]; len(patch) > 0 {
		if err := overwrite(c, e, offset, patch); err != nil {
			return err
		}
		c.Changed(e, settings.EventString, "setrange")
	}
	c.Reply.Int(int64(len(e.Bytes())))
	return nil
}

func appendTo(c *command.Call) error {
	e, err := c.Edit(c.Args[1], store.String)
	if err != nil {
		return err
	}
	if !e.Exists() {
		e.SetBytes(store.String, store.Plain, c.Args[2])
	} else if err := overwrite(c, e, int64(len(e.Bytes())), c.Args[2]); err != nil {
		return err
	}
	c.Changed(e, settings.EventString, "append")
	c.Reply.Int(int64(len(e.Bytes())))
	return nil
}

func overwrite(c *command.Call, e *store.Entry, offset int64, patch []byte) error {
	if offset > int64(c.Settings.ProtoMaxBulkLen-len(patch)) {
		return command.ErrTooLong
	}
	copy(e.Resize(max(len(e.Bytes()), int(offset)+len(patch)))[offset:], patch)
	return nil
}
