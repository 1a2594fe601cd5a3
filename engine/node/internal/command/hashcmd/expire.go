package hashcmd

import (
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/hash"
)

// What the commands on deadlines answer for each field.
const (
	noSuchField = -2
	notExpiring = -1
	refused     = 0
	retimed     = 1
	deleted     = 2
)

// A retiming gives fields a deadline, or takes theirs away.
type retiming struct {
	names      [][]byte
	deadline   int64
	conditions conditions

	changed bool
	effect  [][]byte // The fields that changed, if the journal wants them.
}

// apply retimes a field that exists, and returns what became of it.
func (r *retiming) apply(c *command.Call, h *hash.Hash, name []byte, current int64) (outcome int64) {
	switch {
	case r.deadline == hash.NoDeadline && current == hash.NoDeadline:
		return notExpiring
	case !r.conditions.allow(current, r.deadline):
		return refused
	case hasPassed(c, r.deadline):
		h.Delete(name)
		outcome = deleted
	default:
		h.SetDeadline(name, r.deadline)
		outcome = retimed
	}
	if r.changed = true; c.Journaling() {
		r.effect = append(r.effect, name)
	}
	return outcome
}

// applyToAll retimes each field, answers with the outcomes, and saves the hash.
func (r *retiming) applyToAll(c *command.Call, h *hash.Hash, e *store.Entry) {
	c.Reply.Array(len(r.names))
	for _, name := range r.names {
		if _, current, exists := h.Get(name); exists {
			c.Reply.Int(r.apply(c, h, name, current))
		} else {
			c.Reply.Int(noSuchField)
		}
	}
	r.finish(c, h, e)
}

// finish saves the hash, whose encoding may have changed even if no field did.
func (r *retiming) finish(c *command.Call, h *hash.Hash, e *store.Entry) {
	h.Save()
	switch {
	case !r.changed:
	case hasPassed(c, r.deadline):
		c.Shrunk(e, settings.EventHash, "hdel")
		recordDeletion(c, r.effect)
	case r.deadline == hash.NoDeadline:
		c.Changed(e, settings.EventHash, "hpersist")
		recordDeadline(c, r.effect, r.deadline)
	default:
		c.Changed(e, settings.EventHash, "hexpire")
		recordDeadline(c, r.effect, r.deadline)
	}
}

func hexpire(unit command.ExpiryUnit) command.Handler {
	return func(c *command.Call) error {
		h, e, err := edit(c)
		if err != nil {
			return err
		}
		r, err := parseEither(func(d dialect) (retiming, error) { return d.parseHexpire(c, unit) })
		if err != nil {
			return err
		}
		h.ExpectDeadlines()
		r.applyToAll(c, &h, e)
		return nil
	}
}

func (d dialect) parseHexpire(c *command.Call, unit command.ExpiryUnit) (r retiming, err error) {
	if r.deadline, err = d.parseDeadline(c, c.Args[2], unit); err != nil {
		return r, err
	}
	rest := c.Args[3:]
	for len(rest) > 2 && conditionNamed(rest[0]) != 0 && (d == valkey || r.conditions == 0) {
		r.conditions |= conditionNamed(rest[0])
		rest = rest[1:]
	}
	if !r.conditions.areCompatible() {
		return r, command.ErrSyntax
	}
	r.names, err = parseFields(rest, "ERR Parameter `numFields` should be greater than 0")
	return r, err
}

func hpersist(c *command.Call) error {
	h, e, err := edit(c)
	if err != nil {
		return err
	}
	r := retiming{deadline: hash.NoDeadline}
	if r.names, err = parseFields(c.Args[2:], errFieldCount); err != nil {
		return err
	}
	r.applyToAll(c, &h, e)
	return nil
}

func httl(unit command.ExpiryUnit) command.Handler {
	return func(c *command.Call) error {
		h, err := read(c)
		if err != nil {
			return err
		}
		names, err := parseFields(c.Args[2:], errFieldCount)
		if err != nil {
			return err
		}
		c.Reply.Array(len(names))
		for _, name := range names {
			switch _, deadline, exists := h.Get(name); {
			case !exists:
				c.Reply.Int(noSuchField)
			case deadline == hash.NoDeadline:
				c.Reply.Int(notExpiring)
			case unit.Absolute:
				c.Reply.Int(roundUp(deadline, unit))
			default:
				c.Reply.Int(roundUp(deadline-c.Now(), unit))
			}
		}
		return nil
	}
}

func roundUp(milliseconds int64, unit command.ExpiryUnit) int64 {
	return milliseconds/unit.Milliseconds + min(milliseconds%unit.Milliseconds, 1)
}
