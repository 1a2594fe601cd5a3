package zsetcmd

import (
	"slices"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/value/zset"
)

const (
	errWeight command.Error = "ERR weight value is not a float"
	errLimit  command.Error = "ERR LIMIT can't be negative"
)

// An operation combines sorted sets.
type operation uint8

const (
	union operation = iota
	intersection
	difference
)

// An option is one of a set of the options that may follow the keys.
type option uint8

const (
	weighing option = 1 << iota // WEIGHTS and AGGREGATE
	scoring                     // WITHSCORES
	limiting                    // LIMIT
)

// A combination is the parsed arguments of ZUNION or one of its kin.
type combination struct {
	operands   []operand
	aggregate  func(a, b float64) float64
	withScores bool
	limit      int64 // Zero is no limit.
}

func (op operation) read(c *command.Call) error {
	m, err := parseCombination(c, c.Args[1:], op.options()|scoring)
	if err != nil {
		return err
	}
	elements, shape := op.apply(&m), usualLayout(c.Reply, m.withScores)
	shape.begin(c.Reply, len(elements))
	for _, e := range elements {
		shape.write(c.Reply, e.Member, e.Score)
	}
	return nil
}

func (op operation) store(c *command.Call) error {
	m, err := parseCombination(c, c.Args[2:], op.options())
	if err != nil {
		return err
	}
	Store(c, c.Args[1], op.apply(&m), c.Command.Name)
	return nil
}

func interCard(c *command.Call) error {
	m, err := parseCombination(c, c.Args[1:], limiting)
	if err != nil {
		return err
	}
	var count int64
	for range m.intersection {
		if count++; count == m.limit {
			break
		}
	}
	c.Reply.Int(count)
	return nil
}

func (op operation) options() option {
	if op == difference {
		return 0
	}
	return weighing
}

// apply returns the result in order.
func (op operation) apply(m *combination) (elements []zset.Element) {
	switch op {
	case union:
		elements = m.union()
	case intersection:
		elements = slices.Collect(m.intersection)
	case difference:
		elements = slices.Collect(m.difference)
	}
	slices.SortFunc(elements, zset.Compare)
	return elements
}

// parseCombination reads a count, that many keys, and options. As in Redis, a key of the wrong
// type is reported before a bad option.
func parseCombination(c *command.Call, args resp.Request, allowed option) (m combination, err error) {
	n, err := command.Int(args[0])
	switch {
	case err != nil:
		return m, err
	case n < 1:
		return m, command.Errorf("at least 1 input key is needed for '%s' command", c.Command.Name)
	case n >= int64(len(args)):
		return m, command.ErrSyntax
	}
	m = combination{operands: make([]operand, n), aggregate: sum}
	for i := range m.operands {
		if m.operands[i], err = readOperand(c, args[1+i]); err != nil {
			return m, err
		}
	}
	for args = args[1+n:]; len(args) > 0 && err == nil; {
		args, err = m.parseOption(args, allowed)
	}
	return m, err
}

func (m *combination) parseOption(args resp.Request, allowed option) (rest resp.Request, err error) {
	switch name, args := args[0], args[1:]; {
	case allowed&weighing != 0 && command.Is(name, "weights") && len(args) >= len(m.operands):
		for i := range m.operands {
			if m.operands[i].weight, err = command.Float(args[i]); err != nil {
				return nil, errWeight
			}
		}
		return args[len(m.operands):], nil
	case allowed&weighing != 0 && command.Is(name, "aggregate") && len(args) > 0:
		m.aggregate, err = parseAggregate(args[0])
		return args[1:], err
	case allowed&scoring != 0 && command.Is(name, "withscores"):
		m.withScores = true
		return args, nil
	case allowed&limiting != 0 && command.Is(name, "limit") && len(args) > 0:
		m.limit, err = command.IntAtLeast(args[0], 0, errLimit)
		return args[1:], err
	}
	return nil, command.ErrSyntax
}

func parseAggregate(arg []byte) (func(a, b float64) float64, error) {
	switch {
	case command.Is(arg, "sum"):
		return sum, nil
	case command.Is(arg, "min"):
		return lower, nil
	case command.Is(arg, "max"):
		return higher, nil
	}
	return nil, command.ErrSyntax
}
