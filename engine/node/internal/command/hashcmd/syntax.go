package hashcmd

import (
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/value/hash"
)

const (
	errNoFields      command.Error = "ERR Mandatory argument FIELDS is missing or not at the right position"
	errFieldCount    command.Error = "ERR Number of fields must be a positive integer"
	errFieldMismatch command.Error = "ERR The `numfields` parameter must match the number of arguments"
)

// A dialect is one server's syntax for the commands on fields' deadlines. Valkey's takes all that
// Redis's does, and also repeated options, XX with GT or LT, NX and XX in HSETEX, and later deadlines.
type dialect uint8

const (
	redis dialect = iota
	valkey
)

// maxRedisDeadline is in the year 4199.
const maxRedisDeadline = 1<<46 - 1

// parseEither accepts what either dialect does, and otherwise gives Redis's error.
func parseEither[T any](parse func(dialect) (T, error)) (T, error) {
	request, err := parse(redis)
	if err != nil {
		if request, err := parse(valkey); err == nil {
			return request, nil
		}
	}
	return request, err
}

// parseFields reads "FIELDS count name...", of which there are at least two arguments.
func parseFields(args [][]byte, badCount command.Error) (names [][]byte, err error) {
	if !command.Is(args[0], "fields") {
		return nil, errNoFields
	}
	count, err := command.IntAtLeast(args[1], 1, badCount)
	if err != nil {
		return nil, err
	}
	if count != int64(len(args)-2) {
		return nil, errFieldMismatch
	}
	return args[2:], nil
}

// parseDeadline never returns [hash.NoDeadline]: the epoch itself becomes another time long past.
func (d dialect) parseDeadline(c *command.Call, arg []byte, unit command.ExpiryUnit) (int64, error) {
	amount, err := command.Int(arg)
	if err != nil {
		return 0, err
	}
	if amount < 0 {
		return 0, command.Error("ERR invalid expire time, must be >= 0")
	}
	deadline, err := c.Deadline(amount, unit)
	if d == redis && deadline > maxRedisDeadline {
		return 0, c.InvalidExpiry()
	}
	return max(deadline, 1), err
}

// hasPassed reports whether giving a field this deadline deletes it instead.
func hasPassed(c *command.Call, deadline int64) bool {
	return deadline != hash.NoDeadline && deadline != hash.KeepDeadline && c.IsDue(deadline)
}

// Conditions are the options NX, XX, GT and LT.
type conditions uint8

const (
	nx conditions = 1 << iota
	xx
	gt
	lt
)

// conditionNamed returns zero if option is not a condition.
func conditionNamed(option []byte) conditions {
	for i, name := range [...]string{"nx", "xx", "gt", "lt"} {
		if command.Is(option, name) {
			return 1 << i
		}
	}
	return 0
}

func (set conditions) areCompatible() bool {
	return (set&nx == 0 || set == nx) && set&(gt|lt) != gt|lt
}

// allow reports whether a deadline may be replaced by another. Having none counts as the latest.
func (set conditions) allow(current, next int64) bool {
	if current == hash.NoDeadline {
		return set&(xx|gt) == 0
	}
	return set&nx == 0 && (set&gt == 0 || next > current) && (set&lt == 0 || next < current)
}
