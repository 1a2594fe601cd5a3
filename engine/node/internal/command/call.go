package command

import (
	"time"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
)

// A Call is the command being run, and its way to everything else. Each loop has one, and reuses it.
type Call struct {
	// Args starts with the command's name.
	Args    resp.Request
	Command *commands.Command
	Reply   *resp.Writer

	// Client is nil when a blocked command is tried again, since that may happen on any loop.
	Client   *Client
	Server   *Server
	Settings *settings.Values
	Store    *store.Worker

	db            int
	keys          []store.Key // The command's, already hashed.
	nextKey       int
	replyStart    int
	inTransaction bool
	replaying     bool // This is the Call of Replayers.
	retrying      *waiter

	// A loop's Call has an understudy, whose own Call has it for a role, and runs the scripts.
	understudy, role *understudy
	script           *Script // The one whose commands are being run.
	wasFull          bool    // Memory was over the limit when the understudy took the request.

	plan       plan
	effects    effects
	readySlots []uint16 // Where this loop has left blocked clients to be served.
	evictor    evictor

	counters Counters
	meter    meter
}

// DB returns the number of the selected database.
func (c *Call) DB() int { return c.db }

// Select changes the client's database.
func (c *Call) Select(db int) { c.db, c.Client.db = db, db }

// Now returns the time in Unix milliseconds. It stands still during a command or a transaction.
func (c *Call) Now() int64 { return c.Store.Now() }

// InTransaction reports whether EXEC or a script is running the command.
func (c *Call) InTransaction() bool { return c.inTransaction }

// Read looks up a key to read. It may not exist; if it does, it must have this type.
func (c *Call) Read(key []byte, t store.Type) (*store.Entry, error) {
	return ofType(c.ReadAny(key), t)
}

// ReadAny is Read for a key of any type.
func (c *Call) ReadAny(key []byte) *store.Entry {
	e := c.Peek(key)
	c.touch(e)
	return e
}

// Peek is ReadAny that does not count as a use of the key, as for TYPE and TTL.
func (c *Call) Peek(key []byte) *store.Entry {
	e := c.Store.Find(c.db, c.key(key))
	c.CountRead(e)
	return e
}

// Edit looks up a key that may be changed. It may not exist; if it does, it must have this type.
func (c *Call) Edit(key []byte, t store.Type) (*store.Entry, error) {
	return ofType(c.EditIn(c.db, key), t)
}

// EditAny is Edit for a key of any type.
func (c *Call) EditAny(key []byte) *store.Entry { return c.EditIn(c.db, key) }

// EditIn is EditAny in another database.
func (c *Call) EditIn(db int, key []byte) *store.Entry {
	e := c.Store.Edit(db, c.key(key))
	c.touch(e)
	return e
}

// CountRead records a hit or a miss, for a command that also reads the key it edits.
func (c *Call) CountRead(e *store.Entry) {
	if e.Exists() {
		c.counters.Hits++
		return
	}
	c.counters.Misses++
	c.Notify(e, settings.EventKeyMiss, "keymiss")
}

func ofType(e *store.Entry, t store.Type) (*store.Entry, error) {
	if actual := e.Type(); actual != t && actual != store.None {
		return nil, ErrWrongType
	}
	return e, nil
}

// key spares hashing a name again when the handler asks for its keys in order, as most do.
func (c *Call) key(name []byte) store.Key {
	if c.nextKey < len(c.keys) && len(name) > 0 {
		if next := &c.keys[c.nextKey]; len(next.Name) == len(name) && &next.Name[0] == &name[0] {
			c.nextKey++
			return *next
		}
	}
	return c.Server.Store.Key(name)
}

// enter takes the worker's gate. The caller defers leave.
func (c *Call) enter() {
	c.Server.janitor.stir()
	c.Store.Enter()
	c.refresh()
}

func (c *Call) leave() {
	c.inTransaction, c.retrying = false, nil
	c.Store.Unlock()
	c.Args, c.keys, c.Client = nil, nil, nil
	c.meter.publish()
	c.Store.Leave()
}

// refresh reads the clock and the settings, which then stand still for a batch.
func (c *Call) refresh() {
	c.Store.SetNow(time.Now().UnixMilli())
	c.refreshSettings()
}

func (c *Call) refreshSettings() {
	c.Store.Expiry = c.expiryMode()
	if current := c.Server.Settings.Load(); current != c.Settings {
		c.Settings = current
		c.meter.configure(current)
		c.Store.Tracking = store.Tracking{
			Frequency: current.MaxMemoryPolicy.LFU(), LogFactor: current.LFULogFactor, DecayMinutes: current.LFUDecayTime,
		}
	}
}
