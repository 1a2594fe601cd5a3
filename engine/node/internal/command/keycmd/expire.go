package keycmd

import (
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

func expire(unit command.ExpiryUnit) command.Handler {
	return func(c *command.Call) error {
		only, err := parseConditions(c.Args[3:])
		if err != nil {
			return err
		}
		amount, err := command.Int(c.Args[2])
		if err != nil {
			return err
		}
		deadline, err := c.Deadline(amount, unit)
		if err != nil {
			return err
		}
		key := c.Args[1]
		e := c.EditAny(key)
		applies := e.Exists() && only.allow(e.Deadline(), deadline)
		switch {
		case !applies:
		case !c.IsDue(deadline):
			e.SetDeadline(deadline)
			c.Changed(e, settings.EventGeneric, "expire")
			if c.Journaling() {
				c.Effect("PEXPIREAT", key, command.Itoa(deadline))
			}
		default:
			e.Delete()
			c.Changed(e, settings.EventGeneric, "del")
			c.Effect("DEL", key)
		}
		c.ReplyBool(applies)
		return nil
	}
}

// conditions are the options NX, XX, GT and LT.
type conditions struct{ untimed, timed, later, sooner bool }

func parseConditions(args resp.Request) (only conditions, err error) {
	for _, arg := range args {
		switch {
		case command.Is(arg, "nx"):
			only.untimed = true
		case command.Is(arg, "xx"):
			only.timed = true
		case command.Is(arg, "gt"):
			only.later = true
		case command.Is(arg, "lt"):
			only.sooner = true
		default:
			return only, command.Errorf("Unsupported option %s", command.Text(arg))
		}
	}
	if only.untimed && (only.timed || only.later || only.sooner) {
		return only, command.Error("ERR NX and XX, GT or LT options at the same time are not compatible")
	}
	if only.later && only.sooner {
		return only, command.Error("ERR GT and LT options at the same time are not compatible")
	}
	return only, nil
}

// allow takes a key without a deadline to expire later than any other.
func (only conditions) allow(current, proposed int64) bool {
	if current == 0 {
		return !only.timed && !only.later
	}
	return !only.untimed && (!only.later || proposed > current) && (!only.sooner || proposed < current)
}

func ttl(unit command.ExpiryUnit) command.Handler {
	const noKey, noDeadline = -2, -1
	return func(c *command.Call) error {
		e := c.Peek(c.Args[1])
		switch left := e.Deadline(); {
		case !e.Exists():
			c.Reply.Int(noKey)
		case left == 0:
			c.Reply.Int(noDeadline)
		default:
			if !unit.Absolute {
				left = max(left-c.Now(), 0)
			}
			// Adding half a unit before dividing would overflow for the latest deadlines.
			c.Reply.Int(left/unit.Milliseconds + left%unit.Milliseconds*2/unit.Milliseconds)
		}
		return nil
	}
}

func persist(c *command.Call) error {
	e := c.EditAny(c.Args[1])
	timed := e.Deadline() != 0
	if timed {
		e.SetDeadline(0)
		c.Changed(e, settings.EventGeneric, "persist")
	}
	c.ReplyBool(timed)
	return nil
}
