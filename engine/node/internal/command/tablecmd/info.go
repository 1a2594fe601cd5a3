package tablecmd

import (
	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
)

func info(c *command.Call) error {
	entries := selected(c)
	c.Reply.Array(len(entries))
	for _, entry := range entries {
		if entry == nil {
			c.Reply.Null()
			continue
		}
		writeInfo(c, entry)
		if err := c.CheckReplySize(); err != nil {
			return err
		}
	}
	return nil
}

func writeInfo(c *command.Call, entry *commands.Command) {
	w := c.Reply
	w.Array(10)
	w.BulkString(entry.Name)
	w.Int(int64(entry.Arity))
	writeStatuses(w, "", entry.Flags.Names())
	first, last, step := entry.KeyRange()
	w.Int(int64(first))
	w.Int(int64(last))
	w.Int(int64(step))
	writeStatuses(w, "@", entry.ACL.Names())
	w.Set(len(entry.Tips))
	for _, tip := range entry.Tips {
		w.BulkString(tip)
	}
	w.Set(len(entry.Keys))
	for _, spec := range entry.Keys {
		r := openRecord(w)
		writeStatuses(r.field("flags"), "", spec.Flags.Names())
		writeBeginSearch(r.field("begin_search"), spec)
		writeFindKeys(r.field("find_keys"), spec)
		r.close()
	}

	subcommands := children(c, entry)
	if len(subcommands) == 0 {
		w.Set(0) // Redis sends a set if it is empty, and an array otherwise.
		return
	}
	w.Array(len(subcommands))
	for _, sub := range subcommands {
		writeInfo(c, sub)
	}
}

func writeBeginSearch(w *resp.Writer, spec commands.KeySpec) {
	switch {
	case spec.Index == 0:
		openMethod(w, "unknown").close()
	case spec.Keyword != "":
		r := openMethod(w, "keyword")
		r.text("keyword", spec.Keyword)
		r.number("startfrom", spec.Index)
		r.close()
	default:
		r := openMethod(w, "index")
		r.number("index", spec.Index)
		r.close()
	}
}

func writeFindKeys(w *resp.Writer, spec commands.KeySpec) {
	switch {
	case spec.Index == 0:
		openMethod(w, "unknown").close()
	case spec.Counted:
		r := openMethod(w, "keynum")
		r.number("keynumidx", 0)
		r.number("firstkey", 1)
		r.number("keystep", spec.Step)
		r.close()
	default:
		r := openMethod(w, "range")
		r.number("lastkey", spec.Last)
		r.number("keystep", spec.Step)
		r.number("limit", spec.Limit)
		r.close()
	}
}

// openMethod names a way of finding keys, and opens the record of its parameters.
func openMethod(w *resp.Writer, name string) *record {
	w.Map(2)
	w.BulkString("type")
	w.BulkString(name)
	w.BulkString("spec")
	return openRecord(w)
}
