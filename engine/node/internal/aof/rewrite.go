package aof

import (
	"context"
	"errors"
	"io"
	"os"
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/persist"
)

// baseSyncBytes is how much of a base file is written between syncs.
const baseSyncBytes = 32 << 20

// rewriteIfDue returns when to ask again, if that is a matter of time. It needs the turn.
func (l *Log) rewriteIfDue(ctx context.Context) (retry <-chan time.Time) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	l.mu.Lock()
	needed, pause := l.needsRewrite(), time.Until(l.history.retryAt)
	due := !l.suspended && (l.asked || needed && pause <= 0)
	if due {
		l.asked, l.cancel, l.history.started = false, cancel, time.Now()
		l.history.count++
		l.configureJournal()
	}
	logging := l.enabled
	l.mu.Unlock()

	switch {
	case due:
		l.finishRewrite(l.rewrite(ctx, logging))
		signal(l.nudge)
	case needed:
		return time.After(pause)
	}
	return nil
}

func (l *Log) finishRewrite(err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	h := &l.history
	l.cancel, h.took = nil, time.Since(h.started)
	l.configureJournal()
	switch {
	case err == nil:
		h.failures, h.retryAt = 0, time.Time{}
		l.server.Log.Info("rewrote the append-only file", "bytes", l.baseBytes, "took", h.took.Round(time.Millisecond))
	case errors.Is(err, context.Canceled):
	case errors.Is(err, persist.ErrDisputed):
		l.asked = true
	case errors.Is(err, persist.ErrLoading):
		h.retryAt = time.Now().Add(firstRetry)
	default:
		h.retryAt = time.Now().Add(min(firstRetry<<min(h.failures, 16), slowestRetry))
		h.failures++
		l.server.Log.Warn("cannot rewrite the append-only file; its files stay as they were", "dir", l.dir.root, "err", err)
	}
}

// rewrite replaces the files by a new base and, if the node is logging, a new incremental file.
func (l *Log) rewrite(ctx context.Context, logging bool) error {
	l.dir = directoryOf(l.server.Settings.Load()) // As in Redis, a new dir takes effect here.
	if err := l.dir.create(); err != nil {
		return err
	}
	old, err := l.dir.readManifest()
	if err != nil {
		return err
	}
	defer l.dir.removeDrafts()
	fresh := manifest{l.dir.entry(base, l.dir.nextSeq(old))}
	var next *part
	if logging {
		file, err := l.dir.newDraft(incremental)
		if err != nil {
			return err
		}
		next, fresh = newPart(file, 0), append(fresh, l.dir.entry(incremental, fresh[0].seq))
	}

	size, err := l.writeBase(ctx, next)
	if publish := func() error { return l.publish(old, fresh, size) }; err == nil && logging {
		err = l.journal.promote(publish)
	} else if err == nil {
		err = publish()
	}
	switch {
	case err == nil:
		l.collect(append(old.retired(), fresh...))
	case logging:
		l.abandon(next)
	}
	return err
}

// writeBase has the journal start on next, unless that is nil, at the moment of the snapshot.
func (l *Log) writeBase(ctx context.Context, next *part) (size int64, err error) {
	mark := func(c *command.Call) ([]persist.Aux, error) {
		if next != nil {
			c.SetJournal(command.AppendOnly, l.journal)
			l.journal.rearrange(func() {
				// Whoever interrupts cancels first and seals second, so next cannot escape both.
				l.journal.next, next.sealed = next, ctx.Err() != nil
			})
		}
		return []persist.Aux{{Name: "aof-base", Text: "1"}}, ctx.Err()
	}
	return l.draftBase(func(w io.Writer) error { return l.keeper.Write(ctx, w, persist.WriteOptions{Mark: mark}) })
}

func (l *Log) draftBase(fill func(io.Writer) error) (size int64, err error) {
	file, err := l.dir.newDraft(base)
	if err != nil {
		return 0, err
	}
	w := &baseWriter{file: file, syncs: l.server.Settings.Load().AOFRewriteIncrementalFsync}
	if err = fill(w); err == nil {
		err = file.Sync()
	}
	return w.size, errors.Join(err, file.Close())
}

func (l *Log) publish(old, fresh manifest, baseBytes int64) error {
	err := l.dir.publish(old.retired(), fresh...)
	if err == nil {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.baseBytes, l.earlierBytes = baseBytes, 0
		return nil
	}
	if now, readErr := l.dir.readManifest(); readErr == nil && !now.lists(fresh[0].name) {
		l.dir.removeUnpublished(old)
		return err
	}
	// A restart might read either manifest, so neither pair can be carried on.
	l.journal.rearrange(func() {
		if p := l.journal.current; p != nil {
			p.lose(err)
		}
	})
	return err
}

func (l *Log) abandon(next *part) {
	j := l.journal
	j.rearrange(func() { j.next, j.switching = nil, false })
	next.file.Close()
	if !j.condition().logging {
		l.stopLogging()
	}
}

func (l *Log) collect(m manifest) {
	if l.server.Settings.Load().AOFDisableAutoGC {
		return
	}
	if err := l.dir.collect(m); err != nil {
		l.server.Log.Warn("cannot delete the files that a rewrite has replaced", "err", err)
	}
}

type baseWriter struct {
	file         *os.File
	syncs        bool
	size, synced int64
}

func (w *baseWriter) Write(p []byte) (int, error) {
	n, err := w.file.Write(p)
	if w.size += int64(n); err == nil && w.syncs && w.size-w.synced >= baseSyncBytes {
		w.synced, err = w.size, w.file.Sync()
	}
	return n, err
}
