package aof

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/command/debugcmd"
	"github.com/kithdb/kith/engine/node/internal/persist"
	"github.com/kithdb/kith/engine/node/internal/repl"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// After a rewrite has failed, the node waits ever longer before it tries one by itself.
const firstRetry, slowestRetry = time.Second, time.Minute

// A Log is one server's append-only file.
type Log struct {
	server      *command.Server
	keeper      *persist.Keeper
	replication *repl.Manager
	journal     *journal
	nudge       chan struct{} // For the goroutine that rewrites.

	turn sync.Mutex // Held by whoever loads, rewrites or closes the files.
	dir  directory

	mu        sync.Mutex
	enabled   bool
	suspended bool // The data is being loaded, so it must be neither logged nor saved.

	asked        bool               // For a rewrite that has yet to start.
	cancel       context.CancelFunc // Of the one that is running.
	history      rewrites
	baseBytes    int64
	earlierBytes int64 // Of the incremental files before the current one.
}

// rewrites is what INFO tells of them.
type rewrites struct {
	count, failures int64 // The failures are those since the last success.
	started         time.Time
	took            time.Duration // Or -1s.
	retryAt         time.Time
}

// Install adds the commands, the fields of INFO and the step of shutdown that concern the
// append-only file. Nothing is logged until [Log.LoadAtStart].
func Install(s *command.Server, keeper *persist.Keeper, replication *repl.Manager, debug debugcmd.Actions) *Log {
	values := s.Settings.Load()
	l := &Log{
		server: s, keeper: keeper, replication: replication, nudge: make(chan struct{}, 1),
		dir:     directoryOf(values),
		enabled: values.AppendOnly, suspended: values.AppendOnly, history: rewrites{took: -time.Second},
	}
	l.journal, replication.Log = newJournal(l), l
	s.Add(command.Spec{Name: "bgrewriteaof", Run: l.rewriteCommand}, command.Spec{Name: "waitaof", Run: l.waitCommand})
	debug["loadaof"] = debugcmd.Action{Summary: "Replaces the data by that of the append-only file.", Run: l.reloadCommand}
	s.AddInfo("Persistence", l.report)
	s.OnResetStats(l.resetStats)
	s.OnShutdown(l.syncForShutdown)
	s.Settings.Subscribe(l.apply)
	s.Go(l.journal.keepSynced)
	s.Go(l.maintain)
	return l
}

func (l *Log) apply(values *settings.Values) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.enabled != values.AppendOnly {
		l.enabled, l.asked = values.AppendOnly, values.AppendOnly
		l.interrupt()
	}
	l.configureJournal()
	signal(l.nudge)
}

// interrupt needs mu, as do the next two.
func (l *Log) interrupt() {
	if l.cancel != nil {
		l.cancel()
	}
	l.journal.seal()
}

func (l *Log) configureJournal() {
	values := l.server.Settings.Load()
	policy := values.AppendFsync
	if l.cancel != nil && values.NoAppendFsyncOnRewrite {
		policy = settings.FsyncNever
	}
	l.journal.configure(policy, values.AOFTimestampEnabled)
}

// needsRewrite reports whether the files do not hold the data, or hold too much besides.
func (l *Log) needsRewrite() bool {
	if !l.enabled || l.suspended {
		return false
	}
	c, values := l.journal.condition(), l.server.Settings.Load()
	size := l.baseBytes + l.earlierBytes + c.fileBytes
	growth := 100 * (size - l.baseBytes) / max(l.baseBytes, 1)
	return !c.logging || c.lost ||
		values.AutoAOFRewritePercentage > 0 && size > values.AutoAOFRewriteMinSize && growth >= int64(values.AutoAOFRewritePercentage)
}

// maintain brings the files in line with what is wanted, whenever that may have changed.
func (l *Log) maintain(ctx context.Context) {
	var retry <-chan time.Time
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
			l.journal.seal()
		case <-l.nudge:
		case <-retry:
		}
		l.turn.Lock()
		if l.journal.condition().sealed {
			l.stopLogging()
		}
		if retry = nil; ctx.Err() == nil {
			retry = l.rewriteIfDue(ctx)
		}
		l.turn.Unlock()
	}
	l.turn.Lock()
	defer l.turn.Unlock()
	l.stopLogging()
}

// stopLogging is for the holder of the turn.
func (l *Log) stopLogging() {
	if err := l.journal.close(); err != nil {
		l.server.Log.Error("the append-only file lacks the last writes", "err", err)
	}
	l.server.Exclusively(func(c *command.Call) { c.SetJournal(command.AppendOnly, nil) })
}

func (l *Log) streamOffset() int64 { return l.replication.Offset() }

func (l *Log) healthChanged(err error) {
	if err == nil {
		l.server.Lift(command.LogFailed)
		l.server.Log.Warn("the append-only file no longer stands in the way of writes")
		return
	}
	l.server.Impose(command.LogFailed, command.Error("MISCONF Errors writing to the AOF file: "+err.Error()))
	l.server.Log.Error("cannot write the append-only file; clients' writes are refused until that works again", "err", err)
}

func (l *Log) progressed() {
	l.replication.Acknowledge()
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.needsRewrite() {
		signal(l.nudge)
	}
}

// syncForShutdown refuses to stop a node whose restart would miss acknowledged writes, unless it is
// told not to save. It waits for a first rewrite, before which the files do not hold the data.
func (l *Log) syncForShutdown(ctx context.Context, options command.ShutdownOptions) error {
	for {
		l.mu.Lock()
		idle, rewriting := !l.enabled || l.suspended, l.asked || l.cancel != nil
		l.mu.Unlock()
		switch logging := l.journal.condition().logging; {
		case idle || options.NoSave:
			return nil // The journal is synced in any case as the node stops.
		case logging:
			if err := l.journal.sync(); err != nil {
				return fmt.Errorf("cannot sync the append-only file: %w", err)
			}
			return nil
		case !rewriting || options.Force:
			return errors.New("the append-only file has not been written yet")
		}
		select {
		case <-time.After(10 * time.Millisecond):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
