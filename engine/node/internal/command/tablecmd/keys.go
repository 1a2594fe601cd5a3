package tablecmd

import (
	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
)

func getKeys(c *command.Call) error {
	request := c.Args[2:]
	_, positions, err := findKeys(c, request)
	if err != nil {
		return err
	}
	c.Reply.Array(len(positions))
	for _, position := range positions {
		c.Reply.Bulk(request[position])
	}
	return nil
}

func getKeysAndFlags(c *command.Call) error {
	request := c.Args[2:]
	entry, positions, err := findKeys(c, request)
	if err != nil {
		return err
	}
	c.Reply.Array(len(positions))
	for _, position := range positions {
		c.Reply.Array(2)
		c.Reply.Bulk(request[position])
		writeStatuses(c.Reply, "", entry.KeyFlags(request, position).Names())
	}
	return nil
}

func findKeys(c *command.Call, request resp.Request) (*commands.Command, []int, error) {
	entry := commands.Lookup(request[0])
	if entry != nil && len(entry.Subcommands) > 0 && len(request) > 1 {
		entry = entry.Subcommand(request[1])
	}
	switch {
	case entry == nil || !c.Server.Implements(entry):
		return nil, nil, command.Error("ERR Invalid command specified")
	case len(entry.Keys) == 0 || entry.Keys[0].Flags&commands.KeyNotKey != 0:
		return nil, nil, command.Error("ERR The command has no key arguments")
	case !entry.AcceptsArgs(len(request)):
		return nil, nil, command.Error("ERR Invalid number of arguments specified for command")
	}
	positions := entry.AppendKeys(nil, request)
	if len(positions) == 0 && entry.Flags&commands.NoMandatoryKeys == 0 {
		return nil, nil, command.Error("ERR Invalid arguments specified for command")
	}
	return entry, positions, nil
}
