package conncmd

import "github.com/kithdb/kith/engine/node/internal/command"

func onOrOff(arg []byte) (on bool, _ error) {
	if on = command.Is(arg, "on"); !on && !command.Is(arg, "off") {
		return false, command.ErrSyntax
	}
	return on, nil
}

func clientNoEvict(c *command.Call) error { return setSwitch(c, &c.Client.NoEvict) }

func clientNoTouch(c *command.Call) error { return setSwitch(c, &c.Client.NoTouch) }

func setSwitch(c *command.Call, field *bool) error {
	on, err := onOrOff(c.Args[2])
	if err != nil {
		return err
	}
	*field = on
	c.Reply.OK()
	return nil
}

func clientReply(c *command.Call) error {
	var mode command.ReplyMode
	switch arg := c.Args[2]; {
	case command.Is(arg, "on"):
		mode = command.ReplyOn
	case command.Is(arg, "off"):
		mode = command.ReplyOff
	case command.Is(arg, "skip"):
		mode = command.ReplySkip
	default:
		return command.ErrSyntax
	}
	// EXEC has announced a reply for each of its commands, and a missing one would derail the client.
	if c.SetReplyMode(mode); mode == command.ReplyOn || c.InTransaction() {
		c.Reply.OK()
	}
	return nil
}

func monitor(c *command.Call) error {
	if c.InTransaction() {
		return command.Error("ERR MONITOR isn't allowed for DENY BLOCKING client")
	}
	if c.Client.Monitor() {
		c.Reply.OK()
	}
	return nil
}
