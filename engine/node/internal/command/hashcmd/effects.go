package hashcmd

import (
	"slices"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/value/hash"
)

// Effects have absolute deadlines and no conditions, and use the oldest command that will do, so
// that a replica which lacks field expiry can follow for as long as no field has a deadline.

func recordDeletion(c *command.Call, names [][]byte) {
	if c.Journaling() {
		c.Effect("HDEL", slices.Concat(c.Args[1:2], names)...)
	}
}

func recordDeadline(c *command.Call, names [][]byte, deadline int64) {
	switch {
	case !c.Journaling():
	case deadline == hash.NoDeadline:
		c.Effect("HPERSIST", withFields(len(names), names, c.Args[1])...)
	default:
		c.Effect("HPEXPIREAT", withFields(len(names), names, c.Args[1], command.Itoa(deadline))...)
	}
}

func recordPairs(c *command.Call, pairs [][]byte, deadline int64) {
	switch {
	case !c.Journaling():
	case deadline == hash.NoDeadline:
		c.Effect("HSET", slices.Concat(c.Args[1:2], pairs)...)
	case deadline == hash.KeepDeadline:
		c.Effect("HSETEX", withFields(len(pairs)/2, pairs, c.Args[1], []byte("KEEPTTL"))...)
	default:
		c.Effect("HSETEX", withFields(len(pairs)/2, pairs, c.Args[1], []byte("PXAT"), command.Itoa(deadline))...)
	}
}

// withFields returns head, followed by FIELDS, the count and the fields.
func withFields(count int, fields [][]byte, head ...[]byte) [][]byte {
	return slices.Concat(head, [][]byte{[]byte("FIELDS"), command.Itoa(int64(count))}, fields)
}
