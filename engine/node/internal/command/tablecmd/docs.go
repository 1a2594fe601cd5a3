package tablecmd

import (
	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
)

func docs(c *command.Call) error {
	r := openRecord(c.Reply)
	for _, entry := range selected(c) {
		if entry == nil {
			continue
		}
		r.field(entry.Name)
		writeDocs(c, entry)
		if err := c.CheckReplySize(); err != nil {
			return err
		}
	}
	r.close()
	return nil
}

func writeDocs(c *command.Call, entry *commands.Command) {
	r := openRecord(c.Reply)
	r.text("summary", entry.Summary)
	r.text("since", entry.Since)
	r.text("group", entry.Group)
	r.text("complexity", entry.Complexity)
	switch {
	case entry.DeprecatedSince != "":
		writeStatuses(r.field("doc_flags"), "", []string{"deprecated"})
	case entry.Internal:
		writeStatuses(r.field("doc_flags"), "", []string{"syscmd"})
	}
	r.text("deprecated_since", entry.DeprecatedSince)
	r.text("replaced_by", entry.ReplacedBy)
	if entry.Syntax != "" {
		writeArguments(r.field("arguments"), entry.Arguments())
	}
	if subcommands := children(c, entry); len(subcommands) > 0 {
		r.field("subcommands").Map(len(subcommands))
		for _, sub := range subcommands {
			c.Reply.BulkString(sub.Name)
			writeDocs(c, sub)
		}
	}
	r.close()
}

func writeArguments(w *resp.Writer, arguments []commands.Argument) {
	w.Array(len(arguments))
	for _, a := range arguments {
		r := openRecord(w)
		r.text("name", a.Name)
		r.text("type", a.Type)
		if len(a.Arguments) == 0 {
			r.text("display_text", a.Name)
		}
		if a.Type == "key" || a.KeySpec != 0 {
			r.number("key_spec_index", a.KeySpec)
		}
		if a.Token != "" || a.Type == "pure-token" {
			r.field("token").BulkString(a.Token)
		}
		if flags := argumentFlags(a); len(flags) > 0 {
			writeStatuses(r.field("flags"), "", flags)
		}
		if len(a.Arguments) > 0 {
			writeArguments(r.field("arguments"), a.Arguments)
		}
		r.close()
	}
}

func argumentFlags(a commands.Argument) (flags []string) {
	if a.Optional {
		flags = append(flags, "optional")
	}
	if a.Multiple {
		flags = append(flags, "multiple")
	}
	if a.MultipleToken {
		flags = append(flags, "multiple_token")
	}
	return flags
}
