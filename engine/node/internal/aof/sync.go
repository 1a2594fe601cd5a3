package aof

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// syncInterval is that of appendfsync everysec, and of the tries at a disk that has failed.
const syncInterval = time.Second

// A waiter is a connection whose replies are held back. Each has at most a few.
type waiter struct {
	position int64
	done     func(error)
}

// AfterSync implements [command.DurableJournal]. Those who come during one sync share the next.
func (j *journal) AfterSync(done func(error)) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if position := j.appended.Load(); position > j.synced.Load() {
		j.waiters = append(j.waiters, waiter{position, done})
		j.hurry()
	} else {
		done(nil)
	}
}

// hurry needs mu, as does broadcast.
func (j *journal) hurry() {
	j.urgent = true
	signal(j.nudge)
}

func (j *journal) broadcast() {
	close(j.changed)
	j.changed = make(chan struct{})
}

// keepSynced sleeps for as long as nothing is written.
func (j *journal) keepSynced(ctx context.Context) {
	timer := time.NewTimer(syncInterval)
	defer timer.Stop()
	for ripe := false; ; {
		select {
		case <-ctx.Done():
			return
		case <-timer.C:
			ripe = true
		case <-j.nudge:
		}
		j.mu.Lock()
		due, wanted := j.urgent || ripe && (j.dirty || j.refusing), j.urgent || j.policy != settings.FsyncNever
		if due {
			j.dirty, j.urgent = false, false
		}
		j.mu.Unlock()
		if !due {
			continue
		}
		ripe = false
		timer.Reset(syncInterval)
		if wanted {
			_ = j.sync() // The waiters and the observer have been told.
		} else {
			j.flush(true)
		}
		j.observer.progressed()
	}
}

// sync returns once all that has been appended is on the disk, or with why it is not.
func (j *journal) sync() error {
	j.syncMu.Lock()
	defer j.syncMu.Unlock()
	offset, started := j.observer.streamOffset(), time.Now()
	end := j.flush(true)
	p, err := j.syncPart(&j.current)

	j.mu.Lock()
	defer j.mu.Unlock()
	if time.Since(started) > syncInterval {
		j.lateSyncs++
	}
	if err == nil {
		j.synced.Store(end)
		if p.open() {
			j.syncedOffset = offset
		}
	}
	j.waiters = slices.DeleteFunc(j.waiters, func(w waiter) bool {
		switch {
		case err != nil:
			w.done(command.Error("MISCONF The last commands ran, but may not outlast a restart: " + err.Error()))
		case w.position <= end:
			w.done(nil)
		default:
			return false
		}
		return true
	})
	j.broadcast()
	return err
}

// syncPart syncs the current part or the next, if there is one. After a sync has failed, the kernel
// may have dropped the pages and yet report success next time, so the part is lost.
func (j *journal) syncPart(which **part) (p *part, err error) {
	j.mu.Lock()
	if p = *which; p != nil {
		err = p.err
	}
	j.mu.Unlock()
	if p == nil || err != nil {
		return p, err
	}
	j.syncing.Store(true)
	defer j.syncing.Store(false)
	if err = p.file.Sync(); err != nil {
		j.rearrange(func() { p.lose(err) })
	}
	return p, err
}

// promote makes the next part the current one, if publish has the manifest list it. No reply that
// waits for the disk leaves in between, since nobody knows then which part a restart would read.
func (j *journal) promote(publish func() error) error {
	if _, err := j.syncPart(&j.next); err != nil { // Most of it, while nobody waits.
		return err
	}
	j.syncMu.Lock()
	j.rearrange(func() { j.switching = true })
	j.flush(true)
	_, err := j.syncPart(&j.next)
	if err == nil {
		err = publish()
	}
	var replaced *part
	if err == nil {
		j.rearrange(func() { replaced, j.current, j.next, j.switching = j.current, j.next, nil, false })
	}
	j.syncMu.Unlock()

	if replaced != nil {
		replaced.file.Close()
	}
	if err == nil {
		_ = j.sync() // A failure is the new part's, not the rewrite's.
	}
	return err
}

// close seals and syncs the current part, and then does without it.
func (j *journal) close() error {
	j.seal()
	err := j.sync()
	j.syncMu.Lock()
	defer j.syncMu.Unlock()
	var closed *part
	j.rearrange(func() { closed, j.current, j.syncedOffset = j.current, nil, 0 })
	if closed == nil {
		return nil
	}
	return errors.Join(err, closed.file.Close())
}

// awaitSynced syncs at once, whatever the policy, and reports whether the units up to position are in
// a file that a restart would read. It gives up when ctx ends or wanted says so.
func (j *journal) awaitSynced(ctx context.Context, position int64, wanted func() bool) bool {
	for {
		j.mu.Lock()
		open, changed := j.current.open(), j.changed
		reached := open && j.synced.Load() >= position
		waiting := !reached && ctx.Err() == nil && wanted()
		if waiting && open && !j.refusing {
			j.hurry()
		}
		j.mu.Unlock()
		if !waiting {
			return reached
		}
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
}

// durableOffset returns how much of the replication stream is on the disk.
func (j *journal) durableOffset() int64 {
	offset := j.observer.streamOffset()
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.current.open() && j.synced.Load() == j.appended.Load() { // The stream also has pings.
		j.syncedOffset = offset
	}
	return j.syncedOffset
}
