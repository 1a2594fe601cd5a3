package hashcmd

import (
	"bytes"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/value/hash"
)

func hgetEx(c *command.Call) error {
	h, e, err := edit(c)
	if err != nil {
		return err
	}
	r, err := parseEither(func(d dialect) (retiming, error) { return d.parseHgetEx(c) })
	if err != nil {
		return err
	}
	if r.deadline == hash.KeepDeadline {
		return replyValues(c, &h, r.names)
	}
	// Answering first means that a reply which grows too large fails before anything has changed.
	// Fields that are deleted appear only once, so that reply is bounded by the data.
	deleting := hasPassed(c, r.deadline)
	if deleting {
		c.Reply.Array(len(r.names))
	} else if err := replyValues(c, &h, r.names); err != nil {
		return err
	}
	h.ExpectDeadlines()
	for _, name := range r.names {
		if deleting {
			replyValue(c, &h, name)
		}
		if _, current, exists := h.Get(name); exists {
			r.apply(c, &h, name, current)
		}
	}
	r.finish(c, &h, e)
	return nil
}

func (d dialect) parseHgetEx(c *command.Call) (r retiming, err error) {
	r.deadline = hash.KeepDeadline
	option, rest := c.Args[2], c.Args[2:]
	unit, isExpiry := command.ExpiryOption(option)
	for more := isExpiry || command.Is(option, "persist"); more; more = d == valkey && bytes.EqualFold(rest[0], option) {
		switch {
		case !isExpiry && len(rest) > 2:
			r.deadline, rest = hash.NoDeadline, rest[1:]
		case len(rest) < 4:
			return r, c.WrongArity()
		default:
			if r.deadline, err = d.parseDeadline(c, rest[1], unit); err != nil {
				return r, err
			}
			rest = rest[2:]
		}
	}
	r.names, err = parseFields(rest, errFieldCount)
	return r, err
}
