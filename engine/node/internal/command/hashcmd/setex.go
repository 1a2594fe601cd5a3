package hashcmd

import (
	"bytes"
	"math"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/hash"
)

// A presence is what HSETEX requires of the key, or of every field.
type presence uint8

const (
	either presence = iota
	absent
	present
)

func (p presence) admits(exists bool) bool { return p == either || exists == (p == present) }

type setRequest struct {
	pairs       [][]byte
	deadline    int64
	key, fields presence
}

func hsetEx(c *command.Call) error {
	r, err := parseEither(func(d dialect) (setRequest, error) { return d.parseHsetEx(c) })
	if err != nil {
		return err
	}
	h, e, err := edit(c)
	if err != nil {
		return err
	}
	admitted := r.key.admits(e.Exists())
	for i := 0; admitted && r.fields != either && i < len(r.pairs); i += 2 {
		admitted = r.fields.admits(h.Has(r.pairs[i]))
	}
	if c.ReplyBool(admitted); !admitted {
		return nil
	}

	if hasPassed(c, r.deadline) {
		setOverdue(c, &h, e, r)
		return nil
	}
	setPairs(&h, r.pairs, r.deadline)
	h.Save()
	c.Changed(e, settings.EventHash, "hset")
	if r.deadline != hash.NoDeadline && r.deadline != hash.KeepDeadline {
		c.Notify(e, settings.EventHash, "hexpire")
	}
	recordPairs(c, r.pairs, r.deadline)
	return nil
}

// setOverdue has the fields come and go, as they do in Redis: one at a time, so that they do not add up
// to a larger encoding, and the last in sight of subscribers.
func setOverdue(c *command.Call, h *hash.Hash, e *store.Entry, r setRequest) {
	last := len(r.pairs) - 2
	h.Expect(len(r.pairs) / 2)
	for i := 0; i < last; i += 2 {
		if !h.Set(r.pairs[i], r.pairs[i+1], r.deadline) {
			c.Effect("HDEL", c.Args[1], r.pairs[i])
		}
		h.Delete(r.pairs[i])
	}
	setPairs(h, r.pairs[last:], r.deadline)
	h.Save()
	c.Changed(e, settings.EventHash, "hset")

	*h = hash.Open(e, limits(c))
	expiry := retiming{deadline: r.deadline}
	expiry.apply(c, h, r.pairs[last], r.deadline)
	expiry.finish(c, h, e)
}

func (d dialect) parseHsetEx(c *command.Call) (r setRequest, err error) {
	var expiryOption []byte
	for rest := c.Args[2:]; len(rest) > 0; rest = rest[1:] {
		option := rest[0]
		switch unit, isExpiry := command.ExpiryOption(option); {
		case command.Is(option, "fields"):
			r.pairs, err = parsePairs(c, rest[1:])
			return r, err
		case isExpiry || command.Is(option, "keepttl"):
			if expiryOption != nil && (d == redis || !bytes.EqualFold(option, expiryOption)) {
				return r, command.Error("ERR Only one of EX, PX, EXAT, PXAT or KEEPTTL arguments can be specified")
			}
			if expiryOption, r.deadline = option, hash.KeepDeadline; !isExpiry {
				continue
			}
			if rest = rest[1:]; len(rest) == 0 {
				return r, command.Error("ERR missing expire time")
			}
			r.deadline, err = d.parseDeadline(c, rest[0], unit)
		case command.Is(option, "fnx"):
			err = d.require(&r.fields, absent)
		case command.Is(option, "fxx"):
			err = d.require(&r.fields, present)
		case d == valkey && command.Is(option, "nx"):
			err = d.require(&r.key, absent)
		case d == valkey && command.Is(option, "xx"):
			err = d.require(&r.key, present)
		default:
			err = command.Errorf("unknown argument: %s", command.Text(option))
		}
		if err != nil {
			return r, err
		}
	}
	return r, c.WrongArity()
}

// require sets a requirement, which must not contradict an earlier one.
func (d dialect) require(requirement *presence, p presence) error {
	if *requirement != either && (d == redis || *requirement != p) {
		return command.Error("ERR Only one of FXX or FNX arguments can be specified")
	}
	*requirement = p
	return nil
}

// parsePairs reads "count name value...".
func parsePairs(c *command.Call, args [][]byte) ([][]byte, error) {
	if len(args) < 3 {
		return nil, c.WrongArity()
	}
	count, err := command.IntBetween(args[0], 1, math.MaxInt32)
	if err != nil {
		return nil, command.Error("ERR invalid number of fields")
	}
	if 2*count != int64(len(args)-1) {
		return nil, c.WrongArity()
	}
	return args[1:], nil
}
