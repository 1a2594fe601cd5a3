package stringcmd

import (
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
)

// A grammar is one of the two commands that share these options.
type grammar bool

const forSet, forGetEx grammar = true, false

type options struct {
	onlyNew, onlyExisting, get bool
	keepTTL, persist           bool

	timed  bool
	unit   command.ExpiryUnit
	amount []byte
}

// parse lets an option be repeated, but not contradicted.
func (o *options) parse(args resp.Request, g grammar) error {
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case g == forSet && command.Is(arg, "nx") && !o.onlyExisting:
			o.onlyNew = true
		case g == forSet && command.Is(arg, "xx") && !o.onlyNew:
			o.onlyExisting = true
		case g == forSet && command.Is(arg, "get"):
			o.get = true
		case g == forSet && command.Is(arg, "keepttl") && !o.timed:
			o.keepTTL = true
		case g == forGetEx && command.Is(arg, "persist") && !o.timed:
			o.persist = true
		default:
			unit, ok := command.ExpiryOption(arg)
			if i++; !ok || i == len(args) || o.keepTTL || o.persist || o.timed && unit != o.unit {
				return command.ErrSyntax
			}
			o.timed, o.unit, o.amount = true, unit, args[i]
		}
	}
	return nil
}

// deadline returns zero if none was given.
func (o *options) deadline(c *command.Call) (int64, error) {
	if !o.timed {
		return 0, nil
	}
	amount, err := command.Int(o.amount)
	if err != nil {
		return 0, err
	}
	if amount <= 0 {
		return 0, c.InvalidExpiry()
	}
	return c.Deadline(amount, o.unit)
}
