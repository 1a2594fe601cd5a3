package command

import (
	"strconv"

	"github.com/kithdb/kith/codec/resp"
)

// maxEffectBufferBytes keeps one huge write from pinning its copy for good.
const maxEffectBufferBytes = 1 << 20

// A Journal receives the commands that would repeat the store's changes, in an order that gives the
// same result. Append is called from any loop, with slots locked, and must not keep the unit's bytes.
type Journal interface {
	Append(unit Unit)
}

// A Unit is the effects of one command or transaction, which must be replayed whole or not at all.
type Unit struct {
	// Commands is in RESP. It assumes that FirstDB is selected, and leaves LastDB selected.
	Commands        []byte
	Count           int // Of commands, not counting SELECT.
	FirstDB, LastDB int
}

type effects struct {
	unit Unit
	// The running command has changed something, and has said how to repeat that.
	changed, described bool
}

// Journaling reports whether effects are wanted. A handler asks before it spends anything on one.
func (c *Call) Journaling() bool { return c.Server.Journal != nil }

// Effect records a command that repeats what this one did, in place of the command as it was sent.
// There may be several.
func (c *Call) Effect(name string, args ...[]byte) {
	if c.Journaling() {
		c.effects.described = true
		c.record(c.db, append(resp.Request{[]byte(name)}, args...))
	}
}

// NoEffect says that what Effect has recorded is all, even if that is nothing.
func (c *Call) NoEffect() { c.effects.described = true }

// Itoa formats an integer argument of an effect.
func Itoa(n int64) []byte { return strconv.AppendInt(nil, n, 10) }

func (c *Call) finishEffects() {
	if e := &c.effects; e.changed && !e.described && c.Journaling() {
		c.record(c.db, c.Args)
	}
	c.effects.changed, c.effects.described = false, false
}

func (c *Call) record(db int, command resp.Request) {
	u := &c.effects.unit
	if u.Count == 0 {
		u.FirstDB = db
	} else if db != u.LastDB {
		u.Commands = resp.AppendRequest(u.Commands, "SELECT", strconv.Itoa(db))
	}
	u.Commands, u.LastDB = resp.AppendRequest(u.Commands, command...), db
	u.Count++
}

// Unlocking hands the journal the unit, so that it has each key's changes in their true order.
func (o *storeObserver) Unlocking() {
	if u := &o.effects.unit; u.Count > 0 {
		o.Server.Journal.Append(*u)
		if u.Commands, u.Count = u.Commands[:0], 0; cap(u.Commands) > maxEffectBufferBytes {
			u.Commands = nil
		}
	}
}
