package command

import (
	"context"
	"runtime"
	"sync/atomic"

	"github.com/kithdb/kith/engine/node/internal/store"
)

// A Snapshotter receives the store as it was at one moment.
type Snapshotter interface {
	// Mark is called at that moment, with the whole store locked. It is the place to note a journal's
	// position or to attach one. If it fails, there is no snapshot.
	Mark(c *Call) error
	// Save is given each key once, under the rules of [store.Worker.BeginSnapshot].
	Save(e *store.Entry)
	// Drain is called between steps with nothing locked, and is where slow work belongs: writing out
	// what Save has gathered. If it fails, Save is not called again.
	Drain() error
}

// Snapshot runs a snapshot beside the traffic, after any that is under way. It must not be called on a loop.
func (s *Server) Snapshot(ctx context.Context, to Snapshotter) error {
	return s.inSnapshotTurn(ctx, func() error { return takeSnapshot(ctx, to, s.Exclusively, s.inBackground) })
}

// Halt is Exclusively for work that may be long, and that may call [Call.SnapshotNow].
func (s *Server) Halt(ctx context.Context, f func(*Call) error) error {
	return s.inSnapshotTurn(ctx, func() (err error) {
		s.Exclusively(func(c *Call) { err = f(c) })
		return err
	})
}

// SnapshotNow runs a whole snapshot inside [Server.Halt].
func (c *Call) SnapshotNow(to Snapshotter) error {
	now := func(f func(*Call)) { f(c) }
	return takeSnapshot(context.Background(), to, now, now)
}

func (s *Server) inSnapshotTurn(ctx context.Context, f func() error) error {
	select {
	case s.snapshotTurn <- struct{}{}:
		defer func() { <-s.snapshotTurn }()
		return f()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// takeSnapshot gets the Call for its start from exclusively, and for each step from briefly.
func takeSnapshot(ctx context.Context, to Snapshotter, exclusively, briefly func(func(*Call))) (err error) {
	var (
		snapshot  *store.Snapshot
		abandoned atomic.Bool
	)
	exclusively(func(c *Call) {
		if c.BusyScript() != nil { // It was cut off halfway.
			err = errAbandoned
		} else if err = to.Mark(c); err == nil {
			snapshot = c.Store.BeginSnapshot(func(e *store.Entry) {
				if !abandoned.Load() {
					to.Save(e)
				}
			})
		}
	})
	// Even an abandoned snapshot walks to its end, to leave every key's bit as the next one expects it.
	for done := snapshot == nil; !done; runtime.Gosched() {
		briefly(func(c *Call) { done = snapshot.Step(c.Store) })
		if err == nil {
			if err = ctx.Err(); err == nil {
				err = to.Drain()
			}
			abandoned.Store(err != nil)
		}
	}
	return err
}
