package persist

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/kithdb/kith/engine/internal/durable"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

const (
	errSaveFailed command.Error = "MISCONF Redis is configured to save RDB snapshots, but it's currently unable to persist to disk. " +
		"Writes are refused until a save succeeds, because stop-writes-on-bgsave-error is on. The log has the cause."

	ruleInterval = time.Second
	// retryDelay keeps the rules from hammering a disk that has just failed.
	retryDelay = 5 * time.Second
)

// Save writes the dump file, after any other save. It must not be called on a loop.
func (k *Keeper) Save(ctx context.Context) error { return k.save(ctx, func() {}) }

func (k *Keeper) save(ctx context.Context, marked func()) error {
	write := func(file *os.File, options WriteOptions) error { return k.Write(ctx, file, options) }
	return k.inFileTurn(ctx, func() error { return k.writeFile(write, marked) })
}

// writeFile is for the holder of the file's turn. marked is called at the snapshot's moment.
func (k *Keeper) writeFile(write func(*os.File, WriteOptions) error, marked func()) error {
	defer k.widen()() // For the fsync and the rename too.
	var changes int64
	options := WriteOptions{Mark: func(c *command.Call) (aux []Aux, _ error) {
		changes = c.Stats().Changes
		if marked(); k.FileAux != nil {
			aux = k.FileAux(c)
		}
		return aux, nil
	}}
	path, started := k.Path(), time.Now()
	fill := func(file *os.File) error { return write(file, options) }
	err := durable.Replace(path, fill)
	if errors.Is(err, ErrDisputed) {
		err = durable.Replace(path, fill)
	}
	if err != nil {
		if !interrupted(err) {
			k.server.Log.Warn("cannot save the dump file", "file", path, "err", err)
		}
		return fmt.Errorf("cannot save %s: %w", path, err)
	}
	k.server.Log.Info("saved the dump file", "file", path, "took", time.Since(started).Round(time.Millisecond))

	k.mu.Lock()
	defer k.mu.Unlock()
	h := &k.history
	h.saves, h.savedAt, h.savedChanges, h.failed = h.saves+1, time.Now(), changes, false
	k.restrictWrites(k.server.Settings.Load())
	return nil
}

// interrupted reports whether a save was given up for a reason that says nothing about the disk.
func interrupted(err error) bool {
	return errors.Is(err, context.Canceled) || errors.Is(err, ErrLoading)
}

// restrictWrites is called with mu held.
func (k *Keeper) restrictWrites(values *settings.Values) {
	if k.history.failed && values.StopWritesOnBGSaveError && len(values.Save) > 0 {
		k.server.Impose(command.SaveFailed, errSaveFailed)
	} else {
		k.server.Lift(command.SaveFailed)
	}
}

type backgroundSave struct {
	cancel context.CancelFunc
	begun  chan struct{} // Closed at the snapshot's moment, or when it is clear that there will be none.
}

// startBackground returns nil if a background save is under way already.
func (k *Keeper) startBackground() *backgroundSave {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.background != nil {
		return nil
	}
	ctx, cancel := context.WithCancel(context.Background())
	b := &backgroundSave{cancel: cancel, begun: make(chan struct{})}
	begin := sync.OnceFunc(func() { close(b.begun) })
	if !k.server.Go(func(working context.Context) {
		defer cancel()
		defer begin()
		defer context.AfterFunc(working, cancel)()
		k.finishBackground(k.save(ctx, begin))
	}) {
		cancel()
		return nil
	}
	k.background, k.history.attempted = b, time.Now()
	return b
}

func (k *Keeper) finishBackground(err error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.background, k.history.took = nil, time.Since(k.history.attempted)
	if err != nil && !interrupted(err) {
		k.history.failed = true
		k.restrictWrites(k.server.Settings.Load())
	}
}

// cancelBackground reports whether there was a background save.
func (k *Keeper) cancelBackground() bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.background != nil {
		k.background.cancel()
	}
	return k.background != nil
}

// followRules starts a background save whenever a rule asks for one. Without rules it sleeps.
func (k *Keeper) followRules(ctx context.Context) {
	for ctx.Err() == nil {
		var tick <-chan time.Time
		if len(k.server.Settings.Load().Save) > 0 {
			tick = time.After(ruleInterval)
		}
		select {
		case <-ctx.Done():
		case <-k.nudge:
		case <-tick:
		}
		if ctx.Err() == nil && k.ruleIsMet() {
			k.startBackground()
		}
	}
}

func (k *Keeper) ruleIsMet() bool {
	k.mu.Lock()
	h, busy := k.history, k.background != nil
	k.mu.Unlock()
	ripe := slices.DeleteFunc(slices.Clone(k.server.Settings.Load().Save), func(rule settings.SaveRule) bool {
		return time.Since(h.savedAt) < rule.After
	})
	if len(ripe) == 0 || busy || k.progress.Load() != nil || h.failed && time.Since(h.attempted) < retryDelay {
		return false
	}
	var changes int64
	k.server.Exclusively(func(c *command.Call) { changes = c.Stats().Changes - h.savedChanges })
	return slices.ContainsFunc(ripe, func(rule settings.SaveRule) bool { return changes >= int64(rule.Changes) })
}

// saveForShutdown never replaces the file with data that is only partly loaded.
func (k *Keeper) saveForShutdown(ctx context.Context, options command.ShutdownOptions) error {
	if wanted := options.Save || len(k.server.Settings.Load().Save) > 0; !wanted || options.NoSave || k.progress.Load() != nil {
		return nil
	}
	k.cancelBackground()
	return k.Save(ctx)
}
