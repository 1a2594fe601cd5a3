package persist

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/kithdb/kith/engine/internal/durable"
	"github.com/kithdb/kith/engine/node/internal/command"
)

// LoadAtStart starts to load the dump file, if there is one, and returns at once. Clients get
// LOADING meanwhile. If the file turns out to be unusable, the node stops and says why.
func (k *Keeper) LoadAtStart() error {
	file, size, err := k.open()
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	progress := k.BeginLoading(size)
	k.server.Log.Info("loading the dump file", "file", file.Name(), "bytes", size)
	k.server.Go(func(ctx context.Context) {
		defer file.Close()
		summary, err := k.Load(ctx, bufio.NewReaderSize(file, ReadBufferBytes), LoadOptions{KeepExpired: k.server.Restricted(command.Following)})
		if err != nil {
			k.server.Stop(fmt.Errorf("cannot load %s: %w; the file is untouched, so restore a backup or move it away", file.Name(), err))
			return
		}
		if k.FileLoaded != nil {
			k.FileLoaded(summary)
		}
		k.server.Log.Info("loaded the dump file", "keys", summary.Keys, "expired", summary.Expired,
			"version", int(summary.Version), "took", time.Since(progress.started).Round(time.Millisecond))
		progress.End()
	})
	return nil
}

func (k *Keeper) open() (file *os.File, size int64, err error) {
	// Opening a pipe would wait for ever.
	info, err := os.Stat(k.Path())
	if err == nil && !info.Mode().IsRegular() {
		return nil, 0, fmt.Errorf("cannot load %s: it is not a regular file", k.Path())
	}
	if err == nil {
		file, err = os.Open(k.Path())
	}
	if err != nil {
		return nil, 0, fmt.Errorf("cannot load the dump file: %w", err)
	}
	return file, info.Size(), nil
}

// ReplaceFile has fill write a new dump file, such as one that a primary sends. The old one stays
// unless that succeeds. A background save that is under way is cancelled, since its data is older.
func (k *Keeper) ReplaceFile(ctx context.Context, fill func(*os.File) error) error {
	k.cancelBackground()
	return k.inFileTurn(ctx, func() error { return durable.Replace(k.Path(), fill) })
}

func (k *Keeper) inFileTurn(ctx context.Context, f func() error) error {
	select {
	case k.fileTurn <- struct{}{}:
		defer func() { <-k.fileTurn }()
		return f()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// ReloadOptions are those of DEBUG RELOAD.
type ReloadOptions struct{ NoSave, NoFlush, Merge bool }

// Reload saves the dump file and loads it again, while no command runs. It must not be called on a loop.
func (k *Keeper) Reload(ctx context.Context, options ReloadOptions) error {
	k.cancelBackground()
	return k.inFileTurn(ctx, func() error {
		return k.server.Halt(ctx, func(c *command.Call) error { return k.reload(ctx, c, options) })
	})
}

func (k *Keeper) reload(ctx context.Context, c *command.Call, options ReloadOptions) error {
	if k.progress.Load() != nil {
		return ErrLoading
	}
	if !options.NoSave {
		write := func(file *os.File, options WriteOptions) error { return k.write(ctx, file, options, c.SnapshotNow) }
		if err := k.writeFile(write, func() {}); err != nil {
			return err
		}
	}
	file, _, err := k.open()
	if err != nil {
		return err
	}
	defer file.Close()
	if before := c.Stats().Changes; !options.NoFlush {
		clearStore(c, false)
		k.mu.Lock()
		k.history.savedChanges += c.Stats().Changes - before // The keys are about to come back.
		k.mu.Unlock()
	}
	loadOptions := LoadOptions{KeepExpired: true, Overwrite: options.Merge}
	_, err = k.load(ctx, bufio.NewReaderSize(file, ReadBufferBytes), loadOptions, func(f func(*command.Call)) { f(c) })
	return err
}
