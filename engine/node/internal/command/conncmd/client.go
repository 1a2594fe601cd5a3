package conncmd

import (
	"slices"

	"github.com/kithdb/kith/engine/node/internal/command"
)

const errClientName command.Error = "ERR Client names cannot contain spaces, newlines or special characters."

func clientID(c *command.Call) error {
	c.Reply.Int(c.Client.ID)
	return nil
}

func clientGetName(c *command.Call) error {
	if c.Client.Name == "" {
		c.Reply.Null()
	} else {
		c.Reply.BulkString(c.Client.Name)
	}
	return nil
}

func clientSetName(c *command.Call) error {
	if !isOneWord(c.Args[2]) {
		return errClientName
	}
	c.Client.Name = string(c.Args[2])
	c.Reply.OK()
	return nil
}

func clientSetInfo(c *command.Call) error {
	attribute, value := c.Args[2], c.Args[3]
	var field *string
	switch {
	case command.Is(attribute, "lib-name"):
		field = &c.Client.LibraryName
	case command.Is(attribute, "lib-ver"):
		field = &c.Client.LibraryVersion
	default:
		return command.Errorf("Unrecognized option '%s'", command.Text(attribute))
	}
	if !isOneWord(value) {
		return command.Errorf("%s cannot contain spaces, newlines or special characters.", attribute)
	}
	*field = string(value)
	c.Reply.OK()
	return nil
}

func clientUnblock(c *command.Call) error {
	var cause error
	switch options := c.Args[3:]; {
	case len(options) > 1:
		return c.BadSubcommand()
	case len(options) == 0 || command.Is(options[0], "timeout"):
	case command.Is(options[0], "error"):
		cause = command.Error("UNBLOCKED client unblocked via CLIENT UNBLOCK")
	default:
		return command.Error("ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR")
	}
	id, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	target := c.Server.FindClient(id)
	c.ReplyBool(target != nil && c.Unblock(target, cause))
	return nil
}

// isOneWord keeps a name from forging a field or a line in a listing of clients.
func isOneWord(name []byte) bool {
	return !slices.ContainsFunc(name, func(char byte) bool { return char <= ' ' || char > '~' })
}
