package streamcmd

import "github.com/kithdb/kith/engine/node/internal/command"

func xlen(c *command.Call) error {
	switch s, err := read(c, c.Args[1]); {
	case err != nil:
		return err
	case s == nil:
		c.Reply.Int(0)
	default:
		c.Reply.Int(s.Len())
	}
	return nil
}

func xrange(c *command.Call) error { return replyRange(c, c.Args[2], c.Args[3], false) }

func xrevrange(c *command.Call) error { return replyRange(c, c.Args[3], c.Args[2], true) }

func replyRange(c *command.Call, start, end []byte, reverse bool) error {
	span, err := parseSpan(start, end)
	if err != nil {
		return err
	}
	span.Reverse = reverse
	var count int64
	for options := c.Args[4:]; len(options) > 0; options = options[2:] {
		if len(options) == 1 || !command.Is(options[0], "count") {
			return command.ErrSyntax
		}
		if count, err = parseCount(options[1]); err != nil {
			return err
		}
	}
	switch s, err := read(c, c.Args[1]); {
	case err != nil:
		return err
	case s == nil:
		c.Reply.Array(0)
	case count == 0 && len(c.Args) > 4: // Here alone, COUNT 0 asks for nothing.
		c.Reply.NullArray()
	default:
		replyEntries(c, s, span, count)
	}
	return nil
}
