package command

import (
	"context"
	"errors"
	"net"
	"slices"
	"sync"
)

// ShutdownOptions are those of the SHUTDOWN command. A signal has none.
type ShutdownOptions struct {
	Save, NoSave bool
	// Now does not wait for replicas. Force stops even if a step fails.
	Now, Force bool
}

// A lifetime ends in stages: the shutdown steps, then the engine, then background work, then the store.
type lifetime struct {
	steps []func(context.Context, ShutdownOptions) error

	serving       context.Context
	stopServing   context.CancelCauseFunc
	working       context.Context
	stopWorking   context.CancelFunc
	background    sync.WaitGroup
	mu            sync.Mutex
	abortShutdown context.CancelFunc // Set while the steps run.
}

func (l *lifetime) begin() {
	l.serving, l.stopServing = context.WithCancelCause(context.Background())
	l.working, l.stopWorking = context.WithCancel(context.Background())
}

// Serve serves clients until Stop, and then calls Close. It returns the failure that stopped it, if any.
func (s *Server) Serve(listeners ...net.Listener) error {
	defer s.Close()
	err := s.Engine.Serve(s.serving, listeners...)
	if cause := context.Cause(s.serving); !errors.Is(cause, context.Canceled) {
		return errors.Join(cause, err)
	}
	return err
}

// Stop makes Serve return this failure, or nil, without the shutdown steps. Any goroutine may call it.
func (s *Server) Stop(failure error) { s.stopServing(failure) }

// Close ends background work and frees the store.
func (s *Server) Close() {
	s.Stop(nil)
	s.mu.Lock()
	s.stopWorking()
	s.mu.Unlock()
	s.background.Wait()
	s.Store.Close()
}

// Go runs work on a goroutine that Close waits for. Its context ends once no loop runs any more.
// It reports false, and does nothing, if that has happened already.
func (s *Server) Go(work func(context.Context)) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.working.Err() != nil {
		return false
	}
	s.background.Go(func() { work(s.working) })
	return true
}

// Context returns the context that Go gives to its work.
func (s *Server) Context() context.Context { return s.working }

// OnShutdown adds a step to an orderly stop. Steps run off the loops with writes paused, the last
// added first. If one fails, the node carries on serving. Call it before serving.
func (s *Server) OnShutdown(step func(ctx context.Context, options ShutdownOptions) error) {
	s.steps = append(s.steps, step)
}

// Shutdown runs the steps of an orderly stop, and then Stop. It is for work that was started by Go.
func (s *Server) Shutdown(options ShutdownOptions) error {
	ctx, abort := context.WithCancel(s.serving)
	defer abort()
	if !s.beginShutdown(abort) {
		return errors.New("a shutdown is in progress already")
	}
	s.Impose(PausedForShutdown, "")
	s.Exclusively(func(*Call) {}) // Outwait the writes that had passed the check.
	for _, step := range slices.Backward(s.steps) {
		if err := errors.Join(step(ctx, options), ctx.Err()); err != nil {
			s.Log.Warn("a step of the shutdown failed", "err", err, "stopping_anyway", options.Force)
			if !options.Force {
				s.Lift(PausedForShutdown)
				s.endShutdown()
				return err
			}
		}
	}
	s.Stop(nil)
	return nil
}

// AbortShutdown makes a shutdown that is waiting fail, and reports whether there was one.
func (s *Server) AbortShutdown() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.abortShutdown != nil {
		s.abortShutdown()
	}
	return s.abortShutdown != nil
}

func (l *lifetime) beginShutdown(abort context.CancelFunc) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.abortShutdown != nil {
		return false
	}
	l.abortShutdown = abort
	return true
}

func (l *lifetime) endShutdown() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.abortShutdown = nil
}
