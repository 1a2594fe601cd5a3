package repl

import (
	"context"
	"strconv"
	"sync"
	"time"
)

// A Log is what a replica needs of its append-only file.
type Log interface {
	// Suspend and Resume surround the replacement of the data by a primary's.
	Suspend()
	Resume()
	// Restore brings back the data that the log holds after that has failed, and reports whether there is a log.
	Restore(ctx context.Context) (restored bool, err error)
	// SyncedOffset returns how much of the stream the log has on disk, or zero.
	SyncedOffset() int64
}

// Acknowledge has a replica tell its primary soon how far it has come. It never waits.
func (m *Manager) Acknowledge() {
	select {
	case m.logSynced <- struct{}{}:
	default:
	}
}

func (l *link) acknowledge(w *wire) {
	m := l.manager
	synced := m.Log.SyncedOffset() // First, so that it cannot be the larger.
	w.send("REPLCONF", "ACK", strconv.FormatInt(m.Offset(), 10), "FACK", strconv.FormatInt(synced, 10))
}

// keepAcknowledging does so every second and whenever the log has been synced, until stop is called.
func (l *link) keepAcknowledging(w *wire) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		for ctx.Err() == nil {
			l.acknowledge(w)
			select {
			case <-ctx.Done():
			case <-l.manager.logSynced:
			case <-time.After(time.Second):
			}
		}
	})
	return func() {
		cancel()
		running.Wait()
	}
}
