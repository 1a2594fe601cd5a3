package streamcmd

import (
	"fmt"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/stream"
)

// Every subcommand of XGROUP has its key in Args[2] and its group in Args[3].

const errNoStream command.Error = "ERR The XGROUP subcommand requires the key to exist. " +
	"Note that for CREATE you may want to use the MKSTREAM option to create an empty stream automatically."

// The lengths of XGROUP CREATE and XGROUP SETID with each of their options once.
const (
	maxCreateArgs = 8
	maxSetIDArgs  = 7
)

func errNoGroup(c *command.Call) error {
	return command.Error(fmt.Sprintf("NOGROUP No such consumer group '%s' for key name '%s'", command.Text(c.Args[3]), command.Text(c.Args[2])))
}

func existingGroup(c *command.Call) (m member, err error) {
	if m.entry, m.stream, err = edit(c, c.Args[2]); err != nil {
		return m, err
	}
	if m.stream == nil {
		return m, errNoStream
	}
	if m.group = m.stream.Group(c.Args[3]); m.group == nil {
		return m, errNoGroup(c)
	}
	return m, nil
}

func parseGroupOptions(c *command.Call, mayMakeStream bool) (entriesRead int64, makeStream bool, err error) {
	entriesRead = stream.Unknown
	for args := c.Args[5:]; len(args) > 0 && err == nil; args = args[1:] {
		switch {
		case command.Is(args[0], "mkstream") && mayMakeStream:
			makeStream = true
		case command.Is(args[0], "entriesread") && len(args) > 1:
			args = args[1:]
			if entriesRead, err = command.Int(args[0]); entriesRead < stream.Unknown {
				err = command.Error("ERR value for ENTRIESREAD must be positive or -1")
			}
		default:
			err = c.BadSubcommand()
		}
	}
	return entriesRead, makeStream, err
}

func createGroup(c *command.Call) error {
	entriesRead, makeStream, err := parseGroupOptions(c, true)
	if err != nil {
		return err
	}
	e, s, err := edit(c, c.Args[2])
	switch {
	case err != nil:
		return err
	case s == nil && !makeStream:
		return errNoStream
	case len(c.Args) > maxCreateArgs:
		return c.BadSubcommand()
	case s == nil:
		s = new(stream.Stream)
	}
	id := s.LastID()
	if string(c.Args[4]) != "$" {
		if id, err = parseID(c.Args[4]); err != nil {
			return err
		}
	}
	if s.CreateGroup(c.Args[3], id, entriesRead) == nil {
		return command.Error("BUSYGROUP Consumer Group name already exists")
	}
	if e.Exists() {
		changedQuietly(c, e, "xgroup-create")
	} else {
		e.SetObject(store.Stream, s)
		c.Changed(e, settings.EventStream, "xgroup-create")
	}
	c.Reply.OK()
	return nil
}

func setGroupID(c *command.Call) error {
	entriesRead, _, err := parseGroupOptions(c, false)
	if err != nil {
		return err
	}
	m, err := existingGroup(c)
	if err != nil {
		return err
	}
	if len(c.Args) > maxSetIDArgs {
		return c.BadSubcommand()
	}
	id := m.stream.LastID()
	if string(c.Args[4]) != "$" {
		if id, err = parseBound(c.Args[4], 0); err != nil {
			return err
		}
	}
	m.group.LastID, m.group.EntriesRead = id, entriesRead
	changedQuietly(c, m.entry, "xgroup-setid")
	c.Reply.OK()
	return nil
}

func destroyGroup(c *command.Call) error {
	e, s, err := edit(c, c.Args[2])
	if err != nil {
		return err
	}
	if s == nil {
		return errNoStream
	}
	destroyed := s.DestroyGroup(c.Args[3])
	if destroyed {
		changedQuietly(c, e, "xgroup-destroy")
		c.Wake(e)
	}
	c.ReplyBool(destroyed)
	return nil
}

func createConsumer(c *command.Call) error {
	m, err := existingGroup(c)
	if err != nil {
		return err
	}
	_, created := m.group.EnsureConsumer(c.Args[4], c.Now())
	if created {
		changedQuietly(c, m.entry, "xgroup-createconsumer")
	}
	c.ReplyBool(created)
	return nil
}

func deleteConsumer(c *command.Call) error {
	m, err := existingGroup(c)
	if err != nil {
		return err
	}
	pending := 0
	if consumer := m.group.Consumer(c.Args[4]); consumer != nil {
		pending = consumer.PendingCount()
		m.group.DeleteConsumer(consumer)
		changedQuietly(c, m.entry, "xgroup-delconsumer")
	}
	c.Reply.Int(int64(pending))
	return nil
}
