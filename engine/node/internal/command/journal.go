package command

import (
	"strconv"
	"sync/atomic"

	"github.com/kithdb/kith/codec/resp"
)

// maxEffectBufferBytes keeps one huge write from pinning its copy for good.
const maxEffectBufferBytes = 1 << 20

// A Journal receives the commands that would repeat the store's changes, in an order that gives the
// same result. Append is called from any loop, with slots locked, and must not keep the unit's bytes.
type Journal interface {
	// Append returns the journal's position after the unit.
	Append(unit Unit) int64
}

// A DurableJournal can ask that no reply leave before what it holds is on disk.
type DurableJournal interface {
	Journal
	// Commit follows every batch of a client, whose last write is at position own. It reports whether
	// the replies must wait for AfterSync.
	Commit(own int64) (mustWait bool)
	// Flush follows changes that no reply waits for.
	Flush()
	// AfterSync calls done, on any goroutine, once everything appended so far is on disk, or cannot be.
	AfterSync(done func(error))
}

// A JournalKind names one of a server's journals. They are two because they differ on a replica,
// which relays its primary's stream byte for byte, but logs what really changed.
type JournalKind int

// The journals.
const (
	Replication JournalKind = iota
	AppendOnly
	journalKinds
)

type journals struct {
	byKind  [journalKinds]Journal // Changed only while the whole store is locked.
	any     bool
	durable atomic.Pointer[DurableJournal]
}

// SetJournal attaches a journal, or detaches one if it is nil, while the whole store is locked.
// The replication journal is not given what a Replayer does.
func (c *Call) SetJournal(kind JournalKind, journal Journal) {
	c.commitEffects(c.Client)
	j := &c.Server.journals
	j.byKind[kind] = journal
	j.any = j.byKind != [journalKinds]Journal{}
	if durable, ok := j.byKind[AppendOnly].(DurableJournal); ok {
		j.durable.Store(&durable)
	} else {
		j.durable.Store(nil)
	}
}

// Position returns where a journal stood after the client's last write.
func (cl *Client) Position(kind JournalKind) int64 { return cl.positions[kind].Load() }

// awaitDurability holds back the client's replies while the journal is not on disk. Readers wait too,
// or one could act on a write that a crash then undoes. All who wait share one fsync.
func (cl *Client) awaitDurability() {
	if cl.IsReplica && cl.Conn.Reply().Len() == 0 { // The news of a failed sync must not enter its stream.
		return
	}
	if journal := cl.call.Server.journals.durable.Load(); journal != nil && (*journal).Commit(cl.Position(AppendOnly)) {
		(*journal).AfterSync(cl.Privileged.Withhold())
	}
}

func (j *journals) flush() {
	if journal := j.durable.Load(); journal != nil {
		(*journal).Flush()
	}
}

// A Unit is the effects of one command or transaction, which must be replayed whole or not at all.
type Unit struct {
	// Commands is in RESP. It assumes that FirstDB is selected, and leaves LastDB selected.
	Commands        []byte
	Count           int // Of commands, not counting SELECT.
	FirstDB, LastDB int
	// Separate says that it is several units instead, of one command each.
	Separate bool
}

// Bare reports whether the unit needs no transaction around it.
func (u Unit) Bare() bool { return u.Count == 1 || u.Separate }

// AppendTo appends the unit to a log in which db is selected, or none if it is negative.
func (u Unit) AppendTo(log []byte, db int) []byte {
	if db != u.FirstDB {
		log = resp.AppendRequest(log, "SELECT", strconv.Itoa(u.FirstDB))
	}
	if u.Bare() {
		return append(log, u.Commands...)
	}
	return resp.AppendRequest(append(resp.AppendRequest(log, "MULTI"), u.Commands...), "EXEC")
}

type effects struct {
	unit     Unit
	gathered gathering
	// The running command has changed something, and has said how to repeat that.
	changed, described bool
}

// Journaling reports whether effects are wanted. A handler asks before it spends anything on one.
func (c *Call) Journaling() bool { return c.Server.journals.any }

// Effect records a command that repeats what this one did, in place of the command as it was sent.
// There may be several.
func (c *Call) Effect(name string, args ...[]byte) {
	if c.Journaling() {
		c.effects.described = true
		c.record(c.db, append(resp.Request{[]byte(name)}, args...))
	}
}

// Relay passes a command that changes no data, such as PUBLISH, to the replicas alone.
func (c *Call) Relay() {
	j := &c.Server.journals
	switch {
	case j.byKind[Replication] == nil || c.replaying:
	case c.inTransaction: // It keeps its place among the writes, even though the other journal gets it too.
		c.record(c.db, c.Args)
	default:
		unit := Unit{Commands: resp.AppendRequest(nil, c.Args...), Count: 1, FirstDB: c.db, LastDB: c.db}
		c.Client.positions[Replication].Store(j.byKind[Replication].Append(unit))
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

// Unlocking hands over the unit, so that journals have each key's changes in their true order.
func (o *storeObserver) Unlocking() {
	if o.effects.unit.Count+o.effects.gathered.steps > 0 {
		(*Call)(o).commitEffects(o.Client)
	}
}

func (c *Call) commitEffects(author *Client) {
	g := &c.effects.gathered
	c.commit(&g.unit, g.author)
	g.author, g.steps = nil, 0
	c.commit(&c.effects.unit, author)
}

func (c *Call) commit(u *Unit, author *Client) {
	if u.Count == 0 {
		return
	}
	for kind, journal := range c.Server.journals.byKind {
		if journal == nil || c.replaying && JournalKind(kind) == Replication {
			continue
		}
		if position := journal.Append(*u); author != nil {
			author.positions[kind].Store(position)
		}
	}
	if u.Commands, u.Count = u.Commands[:0], 0; cap(u.Commands) > maxEffectBufferBytes {
		u.Commands = nil
	}
}
