package command

import (
	"context"
	"errors"
	"math/bits"
	"sync"
	"sync/atomic"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine/node/internal/store"
)

// A Restriction is a state of the node in which some commands are refused, or made to wait.
// Commands that are replayed from a primary or a file are exempt.
type Restriction uint32

// The restrictions, in the order in which they are checked.
const (
	SaveFailed     Restriction = 1 << iota // Refuses writes, and PING.
	LogFailed                              // The same, for the append-only file.
	TooFewReplicas                         // Refuses writes.
	ReadOnly                               // Refuses writes.
	Stale                                  // Refuses all but commands with the stale flag.
	Loading                                // Refuses all but commands with the loading flag.

	PausedByClient      // Writes wait.
	PausedForFailover   // Writes wait.
	PausedForRoleChange // Writes wait.
	PausedForShutdown   // Writes wait.
	PausedEntirely      // Everything waits.

	// Following refuses nothing. It says that a primary decides when keys expire or are evicted.
	Following

	restrictionCount = iota

	// Paused is every restriction under which writes wait.
	Paused = PausedByClient | PausedForFailover | PausedForRoleChange | PausedForShutdown | PausedEntirely
	// frozen restrictions forbid the node to change the store by itself.
	frozen = Paused | Following | Loading
)

// errPaused is never sent: the request stays in the client's input, to be tried again.
var errPaused = errors.New("paused")

type restrictions struct {
	active  atomic.Uint32
	replies [restrictionCount]atomic.Pointer[Error]

	mu      sync.Mutex
	waiting map[*Client]struct{}
	lifted  chan struct{} // Closed by the next Lift, if anyone waits for one.
}

// Impose starts a restriction, with the reply for commands that it refuses. Any goroutine may call it.
// A command that had passed the check may still be running, until the whole store is next locked.
func (s *Server) Impose(r Restriction, reply Error) {
	s.restrictions.replies[bits.TrailingZeros32(uint32(r))].Store(&reply)
	s.restrictions.active.Or(uint32(r))
}

// Lift ends restrictions, and has the clients that were waiting try again. Any goroutine may call it.
func (s *Server) Lift(r Restriction) {
	t := &s.restrictions
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.lifted != nil {
		close(t.lifted)
		t.lifted = nil
	}
	if lifted := Restriction(t.active.And(^uint32(r))) & r; lifted&frozen != 0 {
		for cl := range t.waiting {
			cl.Conn.Do(cl.Conn.Resume)
		}
		clear(t.waiting)
		s.janitor.wake()
	}
}

// Restricted reports whether any of these restrictions is in force.
func (s *Server) Restricted(r Restriction) bool {
	return Restriction(s.restrictions.active.Load())&r != 0
}

// AwaitLifted returns once none of these restrictions is in force, or ctx has ended.
// It must not be called on a loop.
func (s *Server) AwaitLifted(ctx context.Context, r Restriction) {
	t := &s.restrictions
	for ctx.Err() == nil {
		t.mu.Lock()
		if t.lifted == nil {
			t.lifted = make(chan struct{})
		}
		lifted, active := t.lifted, s.Restricted(r)
		t.mu.Unlock()
		if !active {
			return
		}
		select {
		case <-lifted:
		case <-ctx.Done():
		}
	}
}

// restriction returns why a command with these flags may not run now, or nil.
func (c *Call) restriction(spec *Spec, flags commands.Flags) error {
	t := &c.Server.restrictions
	active := Restriction(t.active.Load())
	if active == 0 {
		return nil
	}
	var applies Restriction
	if flags&commands.Write != 0 {
		applies |= SaveFailed | LogFailed | TooFewReplicas | ReadOnly
	} else if spec.Name == "ping" { // So that health checks notice.
		applies |= SaveFailed | LogFailed
	}
	if flags&commands.Stale == 0 {
		applies |= Stale
	}
	if flags&commands.Loading == 0 && !spec.WhileLoading {
		applies |= Loading
	}
	if refusing := active & applies; refusing != 0 {
		return *t.replies[bits.TrailingZeros32(uint32(refusing))].Load()
	}
	if !c.Client.IsReplica && (active&PausedEntirely != 0 || active&Paused != 0 && c.Client.mayWrite(spec)) {
		return errPaused
	}
	return nil
}

// awaitUnpause parks the client until some pause ends. seen is the restrictions from before its request was checked.
func (cl *Client) awaitUnpause(seen Restriction) {
	t := &cl.call.Server.restrictions
	t.mu.Lock()
	defer t.mu.Unlock()
	cl.Conn.ParkIdle()
	if Restriction(t.active.Load()) != seen {
		cl.Conn.Do(cl.Conn.Resume) // The pause may have ended just now.
		return
	}
	if t.waiting == nil {
		t.waiting = map[*Client]struct{}{}
	}
	t.waiting[cl] = struct{}{}
}

func (t *restrictions) forget(cl *Client) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.waiting, cl)
}

func (c *Call) expiryMode() store.ExpiryMode {
	switch {
	case c.replaying:
		return store.KeepExpired
	case c.Server.Restricted(frozen):
		return store.HideExpired
	}
	return store.RemoveExpired
}
