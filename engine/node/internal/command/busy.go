package command

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/codec/commands"
)

// scriptSlice is how long a busy script keeps its loop from the other clients.
const scriptSlice = time.Millisecond

const errAbandoned Error = "ERR The node is stopping"

// busy describes a script that has passed busy-reply-threshold. That script has reserved the store:
// the loops no longer wait for it, but answer BUSY without touching the store.
type busy struct {
	// script changes only while the whole store is locked.
	script *Script
	// started is when it did, for those who cannot lock anything.
	started atomic.Pointer[time.Time]

	mu sync.Mutex
	// chores are what loops have left to be done when it ends. There are at most a few for each connection.
	chores []func(*Call)
}

// Watch is to be called often while the script runs, and returns why it must end.
func (s *Script) Watch() error {
	c, now := s.call, time.Now()
	switch threshold := c.Settings.BusyReplyThreshold; {
	case c.Server.serving.Err() != nil:
		s.abandon()
		return errAbandoned
	case c.role == nil || threshold == 0: // A replayed script cannot be killed, so everyone may as well wait.
		return nil
	case s.pauseAt.IsZero() && now.Sub(s.Started) >= threshold:
		c.Server.Log.Warn("a script is slow, and other clients are refused until it ends or is killed", "script", s.Name, "client", c.Client.addr)
		c.Server.busy.script, s.pauseAt = s, now
		c.Server.busy.started.Store(new(s.Started))
		c.Store.Reserve()
	}
	if !s.pauseAt.IsZero() && !now.Before(s.pauseAt) {
		c.role.yield(false)
		s.pauseAt = time.Now().Add(scriptSlice)
	}
	if s.state.Load() == scriptKilled {
		return errKilled
	}
	return nil
}

func (s *Script) endBusy() {
	if s.pauseAt.IsZero() {
		return
	}
	c, b := s.call, &s.call.Server.busy
	c.Store.EndReservation()
	for _, chore := range b.chores {
		chore(c)
	}
	s.pauseAt, b.script, b.chores = time.Time{}, nil, nil
	b.started.Store(nil)
	if member := c.Server.Member; member != nil {
		member.Nudge()
	}
}

// BusyFor returns for how long a script that keeps the node busy has run, or zero. Any goroutine may call it.
func (s *Server) BusyFor() time.Duration {
	if started := s.busy.started.Load(); started != nil {
		return time.Since(*started)
	}
	return 0
}

// abandon keeps half of a script from being seen, replicated or saved by a node that is stopping.
func (s *Script) abandon() {
	c := s.call
	s.endBusy()
	c.Server.busy.script, c.effects.unit, s.split = s, Unit{}, nil
	for kind := range journalKinds {
		c.SetJournal(kind, nil)
	}
	if c.Client.Conn != nil {
		c.Client.Conn.Abort()
	}
}

// refuseWhileBusy returns the reply to a request that has to do without the store, unless it can.
func (c *Call) refuseWhileBusy(s *step) error {
	if s.spec.command.Flags&commands.AllowBusy == 0 || s.spec.Name == "watch" {
		return c.Server.busy.script.Refusal()
	}
	return nil
}

// Refusal returns what others are told while the script keeps the node busy.
func (s *Script) Refusal() error {
	if s.isFunction {
		return Error("BUSY Redis is busy running a script. You can only call FUNCTION KILL or SHUTDOWN NOSAVE.")
	}
	return Error("BUSY Redis is busy running a script. You can only call SCRIPT KILL or SHUTDOWN NOSAVE.")
}

// postpone leaves a chore that needs the store to a script that has reserved it.
func (c *Call) postpone(chore func(*Call)) {
	b := &c.Server.busy
	b.mu.Lock()
	defer b.mu.Unlock()
	b.chores = append(b.chores, chore)
}

// BusyScript returns the script that keeps the node busy, or nil.
func (c *Call) BusyScript() *Script { return c.Server.busy.script }

// IsFunction reports whether FCALL started the script.
func (s *Script) IsFunction() bool { return s.isFunction }

// KillScript is the handler of SCRIPT KILL and FUNCTION KILL, each of which ends only its own kind.
func KillScript(c *Call) error {
	s := c.BusyScript()
	switch {
	case s == nil:
		return Error("NOTBUSY No scripts in execution right now.")
	case s.state.Load() != scriptWrote && s.isFunction != (c.Command.Parent.Name == "function"):
		return s.Refusal()
	case !s.state.CompareAndSwap(scriptClean, scriptKilled) && s.state.Load() == scriptWrote:
		return Error("UNKILLABLE Sorry the script already executed write commands against the dataset. " +
			"You can either wait the script termination or kill the server in a hard way using the SHUTDOWN NOSAVE command.")
	}
	c.Reply.OK()
	return nil
}
