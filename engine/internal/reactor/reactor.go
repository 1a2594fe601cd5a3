// Package reactor runs event loops on gnet's poller, and is the only package that imports gnet.
//
// It does without gnet's engine, which cannot stop reading a socket or say when one is writable, buffers
// without bound, and takes three goroutines to add a socket to a loop. Start at loop.go and conn.go.
// A [Conn] and a [Timer] belong to their [Loop]: other goroutines reach them through [Loop.Post].
//
// TLS has two halves. The handshake blocks, so it runs on a goroutine (handshake.go). After it,
// crypto/tls works between the loop's buffers, and a handler sees only plaintext (tls.go).
package reactor

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"
)

// ErrStopped is the reason that connections close, and new ones are refused, when the reactor stops.
var ErrStopped = errors.New("the server is stopping")

// A Reactor is a set of event loops.
type Reactor struct {
	loops []*Loop
	log   *slog.Logger
	// Strangers choose how often these happen.
	failedHandshakes, refusals sparseWarning

	started time.Time
	parker  atomic.Pointer[Loop] // The one that may park, if any,
	calmAt  atomic.Int64         // and how long after the start it may do so again.

	// Stop outwaits the goroutines that accept and dial.
	mu         sync.Mutex
	ctx        context.Context
	cancel     context.CancelFunc
	background sync.WaitGroup
}

// Start starts a reactor with the given number of loops.
func Start(loops int, log *slog.Logger) (*Reactor, error) {
	r := &Reactor{log: log, started: time.Now()}
	r.ctx, r.cancel = context.WithCancel(context.Background())
	for range loops {
		loop, err := startLoop(r)
		if err != nil {
			r.Stop()
			return nil, fmt.Errorf("cannot start the event loops: %w", err)
		}
		r.loops = append(r.loops, loop)
	}
	return r, nil
}

// Loops returns the reactor's loops.
func (r *Reactor) Loops() []*Loop { return r.loops }

// Stop closes every listener and connection, and ends the loops. Call it once, and not on a loop.
func (r *Reactor) Stop() {
	r.mu.Lock()
	r.cancel()
	r.mu.Unlock()
	r.background.Wait()
	for _, loop := range r.loops {
		loop.stop()
	}
}

// spawn runs work on a goroutine that Stop waits for, unless the reactor is stopping.
func (r *Reactor) spawn(work func()) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.ctx.Err() != nil {
		return false
	}
	r.background.Go(work)
	return true
}

func (r *Reactor) logPanic(cause any) {
	r.log.Error("panic while serving a connection", "cause", fmt.Sprint(cause), "stack", string(debug.Stack()))
}

// A sparseWarning holds the second in which one kind of event was last logged as a warning.
type sparseWarning struct{ warnedAt atomic.Int64 }

// level is that of a warning once a second, and that of debugging otherwise.
func (w *sparseWarning) level() slog.Level {
	if now := time.Now().Unix(); w.warnedAt.Swap(now) != now {
		return slog.LevelWarn
	}
	return slog.LevelDebug
}
