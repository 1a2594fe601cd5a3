package streamcmd

import (
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/value/stream"
)

// Without LIMIT, an approximate trim removes at most this much, so that no XADD takes long.
const (
	defaultLimitNodes   = 100
	defaultLimitEntries = 10_000 // If nodes have no limit on entries.
	maxDefaultLimit     = 1_000_000
)

// A trimming is the options that XADD and XTRIM share.
type trimming struct {
	stream.Trim
	wanted, limited bool
}

// parseOption returns how many of args it took, which is zero if they start with no option of its own.
func (t *trimming) parseOption(args [][]byte) (taken int, err error) {
	switch {
	case len(args) < 2:
		return 0, nil
	case command.Is(args[0], "maxlen"), command.Is(args[0], "minid"):
		return t.parseThreshold(args)
	case command.Is(args[0], "limit"):
		t.limited = true
		if t.Limit, err = command.Int(args[1]); t.Limit < 0 {
			err = command.Error("ERR The LIMIT argument must be >= 0.")
		}
		return 2, err
	}
	return 0, nil
}

func (t *trimming) parseThreshold(args [][]byte) (taken int, err error) {
	if t.wanted {
		return 0, command.Error("ERR syntax error, MAXLEN and MINID options at the same time are not compatible")
	}
	t.wanted, t.ByID, taken = true, command.Is(args[0], "minid"), 2
	if len(args) > 2 && (string(args[1]) == "~" || string(args[1]) == "=") {
		t.Approximate, taken = string(args[1]) == "~", 3
	}
	if t.ByID {
		t.MinID, err = parseID(args[taken-1])
	} else if t.MaxLen, err = command.Int(args[taken-1]); t.MaxLen < 0 {
		err = command.Error("ERR The MAXLEN argument must be >= 0.")
	}
	return taken, err
}

// finish checks the options against each other, and supplies the default limit.
func (t *trimming) finish(c *command.Call) error {
	switch {
	case t.Limit > 0 && !t.wanted:
		return command.Error("ERR syntax error, LIMIT cannot be used without specifying a trimming strategy")
	case c.Replaying(): // Redis turns "~" into "=" for its replicas, and leaves the LIMIT standing.
		t.Limit = 0
	case t.limited && !t.Approximate:
		return command.Error("ERR syntax error, LIMIT cannot be used without the special ~ option")
	case t.Approximate && !t.limited:
		t.Limit = defaultLimitEntries
		if perNode := c.Settings.StreamNodeMaxEntries; perNode > 0 {
			t.Limit = defaultLimitNodes * int64(min(perNode, maxDefaultLimit/defaultLimitNodes))
		}
	}
	return nil
}

// exactArgs returns options that trim a replica to what is left of s, however its nodes are cut.
func (t *trimming) exactArgs(s *stream.Stream) [][]byte {
	if !t.wanted {
		return nil
	}
	if !t.ByID {
		return [][]byte{[]byte("MAXLEN"), []byte("="), command.Itoa(s.Len())}
	}
	first := s.FirstID()
	if s.Len() == 0 {
		first = stream.MaxID()
	}
	return [][]byte{[]byte("MINID"), []byte("="), first.AppendTo(nil)}
}

func parseTrimming(c *command.Call) (t trimming, err error) {
	for args := c.Args[2:]; len(args) > 0; {
		taken, err := t.parseOption(args)
		if err != nil {
			return t, err
		}
		if taken == 0 {
			return t, command.ErrSyntax
		}
		args = args[taken:]
	}
	if !t.wanted && t.Limit == 0 {
		return t, command.Error("ERR syntax error, XTRIM must be called with a trimming strategy")
	}
	err = t.finish(c)
	return t, err
}

func xtrim(c *command.Call) error {
	t, err := parseTrimming(c)
	if err != nil {
		return err
	}
	e, s, err := edit(c, c.Args[1])
	if err != nil {
		return err
	}
	var removed int64
	if s != nil {
		removed = s.Trim(t.Trim)
	}
	if removed > 0 {
		c.Changed(e, settings.EventStream, "xtrim")
		if t.Approximate && c.Journaling() {
			c.Effect("XTRIM", append([][]byte{c.Args[1]}, t.exactArgs(s)...)...)
		}
	}
	c.Reply.Int(removed)
	return nil
}
