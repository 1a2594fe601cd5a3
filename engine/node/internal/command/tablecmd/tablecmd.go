// Package tablecmd holds COMMAND, which shows clients the command table. It shows only what the
// server can run, so that a client which checks for a command is never misled.
package tablecmd

import (
	"bytes"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/glob"
)

// Commands is the family.
var Commands = []command.Spec{
	{Name: "command", Run: info},
	{Name: "command|info", Run: info},
	{Name: "command|docs", Run: docs},
	{Name: "command|count", Run: count},
	{Name: "command|list", Run: list},
	{Name: "command|getkeys", Run: getKeys},
	{Name: "command|getkeysandflags", Run: getKeysAndFlags},
	{Name: "command|help", Run: command.Help},
}

// children returns the subcommands of parent that the server can run or, for nil, its commands.
func children(c *command.Call, parent *commands.Command) []*commands.Command {
	candidates := commands.All()
	if parent != nil {
		candidates = parent.Subcommands
	}
	var found []*commands.Command
	for _, entry := range candidates {
		if entry.Parent == parent && c.Server.Implements(entry) {
			found = append(found, entry)
		}
	}
	return found
}

// selected returns the commands that the request names, with nil for each that is unknown, or all
// of them if it names none.
func selected(c *command.Call) []*commands.Command {
	if len(c.Args) <= 2 {
		return children(c, nil)
	}
	entries := make([]*commands.Command, len(c.Args)-2)
	for i, fullName := range c.Args[2:] {
		name, subname, isSub := bytes.Cut(fullName, []byte("|"))
		entry := commands.Lookup(name)
		if entry != nil && isSub {
			entry = entry.Subcommand(subname)
		}
		if entry != nil && c.Server.Implements(entry) {
			entries[i] = entry
		}
	}
	return entries
}

func count(c *command.Call) error {
	c.Reply.Int(int64(len(children(c, nil))))
	return nil
}

func list(c *command.Call) error {
	passes, err := parseFilter(c.Args[2:])
	if err != nil {
		return err
	}
	start, found := c.Reply.Len(), 0
	for _, entry := range commands.All() {
		if c.Server.Implements(entry) && passes(entry) {
			c.Reply.BulkString(entry.Name)
			found++
		}
	}
	c.Reply.WrapArray(start, found)
	return nil
}

func parseFilter(args resp.Request) (func(*commands.Command) bool, error) {
	if len(args) == 0 {
		return func(*commands.Command) bool { return true }, nil
	}
	if len(args) != 3 || !command.Is(args[0], "filterby") {
		return nil, command.ErrSyntax
	}
	switch kind, value := args[1], args[2]; {
	case command.Is(kind, "aclcat"):
		category := commands.CategoryNamed(value)
		return func(entry *commands.Command) bool { return entry.ACL&category != 0 }, nil
	case command.Is(kind, "pattern"):
		return func(entry *commands.Command) bool { return glob.MatchFold(value, []byte(entry.Name)) }, nil
	case command.Is(kind, "module"): // No command comes from a module.
		return func(*commands.Command) bool { return false }, nil
	}
	return nil, command.ErrSyntax
}

func writeStatuses(w *resp.Writer, prefix string, names []string) {
	w.Set(len(names))
	for _, name := range names {
		w.Status(prefix + name)
	}
}

// A record is a map being written, whose length is known only at its end.
type record struct {
	w             *resp.Writer
	start, fields int
}

func openRecord(w *resp.Writer) *record { return &record{w: w, start: w.Len()} }

func (r *record) close() { r.w.WrapMap(r.start, r.fields) }

// field starts a field, whose value the caller writes next.
func (r *record) field(name string) *resp.Writer {
	r.fields++
	r.w.BulkString(name)
	return r.w
}

// text writes a field unless it is empty.
func (r *record) text(name, value string) {
	if value != "" {
		r.field(name).BulkString(value)
	}
}

func (r *record) number(name string, value int) { r.field(name).Int(int64(value)) }
