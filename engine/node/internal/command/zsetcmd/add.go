package zsetcmd

import (
	"math"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/zset"
)

const (
	errNXAndXX    command.Error = "ERR XX and NX options at the same time are not compatible"
	errComparison command.Error = "ERR GT, LT, and/or NX options at the same time are not compatible"
	errIncrPairs  command.Error = "ERR INCR option supports a single increment-element pair"
	errNaN        command.Error = "ERR resulting score is not a number (NaN)"
)

// AddOptions are the options of ZADD.
type AddOptions struct {
	OnlyNew, OnlyExisting bool // NX, XX
	countChanged          bool // CH
	onlyHigher, onlyLower bool // GT, LT
	increment             bool // INCR
}

func add(c *command.Call) error { return AddOptions{}.run(c) }

// incrBy reads options too, as Redis does: a score that spells one is a syntax error.
func incrBy(c *command.Call) error { return AddOptions{increment: true}.run(c) }

func (o AddOptions) run(c *command.Call) error {
	pairs := c.Args[2:]
	for len(pairs) > 0 && o.parse(pairs[0]) {
		pairs = pairs[1:]
	}
	switch {
	case len(pairs) == 0 || len(pairs)%2 != 0:
		return command.ErrSyntax
	case o.OnlyNew && o.OnlyExisting:
		return errNXAndXX
	case o.onlyHigher && o.onlyLower, o.OnlyNew && (o.onlyHigher || o.onlyLower):
		return errComparison
	case o.increment && len(pairs) > 2:
		return errIncrPairs
	}
	elements := make([]zset.Element, 0, 8) // So few stay on the stack.
	for ; len(pairs) > 0; pairs = pairs[2:] {
		score, err := command.Float(pairs[0])
		if err != nil {
			return err
		}
		elements = append(elements, zset.Element{Member: pairs[1], Score: score})
	}
	return Add(c, c.Args[1], elements, o)
}

// ParseBasic takes note of arg, and reports whether it is one of the options that GEOADD has too.
func (o *AddOptions) ParseBasic(arg []byte) bool {
	switch {
	case command.Is(arg, "nx"):
		o.OnlyNew = true
	case command.Is(arg, "xx"):
		o.OnlyExisting = true
	case command.Is(arg, "ch"):
		o.countChanged = true
	default:
		return false
	}
	return true
}

// parse is ParseBasic for all options.
func (o *AddOptions) parse(arg []byte) bool {
	switch {
	case command.Is(arg, "gt"):
		o.onlyHigher = true
	case command.Is(arg, "lt"):
		o.onlyLower = true
	case command.Is(arg, "incr"):
		o.increment = true
	default:
		return o.ParseBasic(arg)
	}
	return true
}

// Add does the work of ZADD once its arguments are parsed, and replies.
func Add(c *command.Call, key []byte, elements []zset.Element, o AddOptions) error {
	e, err := c.Edit(key, store.SortedSet)
	if err != nil {
		return err
	}
	z := zset.Open(e)
	converted := z.Expect(len(elements), limits(c))

	var (
		added, moved int64
		score        float64
		allowed      bool
	)
	for _, element := range elements {
		old, present := z.Score(element.Member)
		if score = element.Score; o.increment && present {
			score += old
		}
		switch allowed = o.allows(present, old, score); {
		case !allowed:
		case math.IsNaN(score):
			return errNaN // An increment comes alone, so nothing has changed.
		case !present:
			z.Add(element.Member, score, limits(c))
			added++
		case score != old:
			z.Move(element.Member, old, score)
			moved++
		}
	}

	if added+moved > 0 {
		z.Save()
		c.Changed(e, settings.EventZset, o.event())
	} else if converted {
		z.Save()
	}
	switch {
	case o.increment && allowed:
		c.Reply.Float(score)
	case o.increment:
		c.Reply.Null()
	case o.countChanged:
		c.Reply.Int(added + moved)
	default:
		c.Reply.Int(added)
	}
	return nil
}

func (o AddOptions) allows(present bool, old, score float64) bool {
	if !present {
		return !o.OnlyExisting
	}
	refused := o.OnlyNew || o.onlyHigher && score <= old || o.onlyLower && score >= old
	return !refused
}

func (o AddOptions) event() string {
	if o.increment {
		return "zincr"
	}
	return "zadd"
}
