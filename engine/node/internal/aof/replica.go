package aof

import "context"

// Suspend implements [repl.Log].
func (l *Log) Suspend() {
	l.mu.Lock()
	l.suspended = true
	l.interrupt()
	l.mu.Unlock()

	l.turn.Lock()
	defer l.turn.Unlock()
	l.stopLogging()
}

// Restore implements [repl.Log]. Files that predate an unfinished first rewrite are loaded too: the
// rewrite after Resume would otherwise replace them by what may be nothing.
func (l *Log) Restore(ctx context.Context) (restored bool, err error) {
	if !l.server.Settings.Load().AppendOnly {
		return false, nil
	}
	l.turn.Lock()
	defer l.turn.Unlock()
	m, err := l.dir.readManifest()
	if m == nil {
		return false, err
	}
	l.keeper.Clear()
	return true, l.loadFiles(ctx, l.dir.paths(m), func(int64) {})
}

// Resume implements [repl.Log]. The old files stay until the rewrite has replaced them.
func (l *Log) Resume() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.suspended, l.asked = false, l.asked || l.enabled
	signal(l.nudge)
}

// SyncedOffset implements [repl.Log].
func (l *Log) SyncedOffset() int64 { return l.journal.durableOffset() }
