package aof

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/kithdb/kith/engine/internal/durable"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/persist"
)

// LoadAtStart starts to load the node's data, from the dump file if appendonly is off, and returns at
// once. Clients get LOADING meanwhile. If a file turns out to be unusable, the node stops and says why.
func (l *Log) LoadAtStart() error {
	values := l.server.Settings.Load()
	if !values.AppendOnly {
		return l.keeper.LoadAtStart()
	}
	m, err := l.dir.readManifest()
	if err != nil {
		return fmt.Errorf("cannot load the append-only file: %w", err)
	}

	single, dump := values.Path(values.AppendFilename), l.keeper.Path()
	upgraded := manifest{{values.AppendFilename, 1, base}}
	unfinished := len(m) == 1 && m[0] == upgraded[0] && !exists(l.dir.path(m[0].name))
	if m == nil {
		l.dir.clean(nil)
		if orphans := l.dir.find(l.dir.prefix+".", ".base.rdb", ".base.aof", ".incr.aof"); len(orphans) > 0 {
			return fmt.Errorf("%s is missing, but %s is there; restore the manifest, or move the directory away", l.dir.manifestPath(), orphans[0])
		}
	}
	switch {
	case (m == nil || unfinished) && exists(single):
		l.loadInBackground([]string{single}, func(ctx context.Context, progress *persist.Progress) error {
			return l.adopt(ctx, single, progress, func() (manifest, error) { return upgraded, l.moveIn(single, upgraded) })
		})
	case m != nil:
		l.loadInBackground(l.dir.paths(m), func(ctx context.Context, progress *persist.Progress) error { return l.open(ctx, m, progress) })
	case exists(dump):
		l.loadInBackground([]string{dump}, func(ctx context.Context, progress *persist.Progress) error {
			return l.adopt(ctx, dump, progress, func() (manifest, error) { return l.copyIn(dump) })
		})
	default:
		return l.startEmpty()
	}
	return nil
}

func (l *Log) startEmpty() error {
	l.turn.Lock()
	defer l.turn.Unlock()
	if err := l.rewrite(l.server.Context(), true); err != nil {
		return fmt.Errorf("cannot create the append-only file: %w", err)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.suspended = false
	return nil
}

func (l *Log) loadInBackground(paths []string, load func(context.Context, *persist.Progress) error) {
	size, started := totalBytes(paths), time.Now()
	progress := l.keeper.BeginLoading(size)
	l.server.Log.Info("loading the append-only file", "first", paths[0], "files", len(paths), "bytes", size)
	l.server.Go(func(ctx context.Context) {
		l.turn.Lock()
		defer l.turn.Unlock()
		if l.finishLoading(progress, load(ctx, progress)) == nil {
			l.server.Log.Info("loaded the append-only file", "took", time.Since(started).Round(time.Millisecond))
		}
	})
}

// finishLoading lets clients in, or stops a node that has only a part of its data.
func (l *Log) finishLoading(progress *persist.Progress, err error) error {
	if err != nil {
		l.server.Stop(err)
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.suspended = false; !l.enabled { // It has been turned off meanwhile.
		l.journal.seal()
	}
	progress.End()
	signal(l.nudge)
	return nil
}

// open loads the files of a manifest, and carries on where they end.
func (l *Log) open(ctx context.Context, m manifest, progress *persist.Progress) error {
	if err := l.loadFiles(ctx, l.dir.paths(m), progress.Advance); err != nil {
		return err
	}
	l.dir.clean(m)
	return l.carryOn(m)
}

// adopt loads a file from outside the directory, and only then has bringIn make it the base.
func (l *Log) adopt(ctx context.Context, path string, progress *persist.Progress, bringIn func() (manifest, error)) error {
	if err := l.loadFiles(ctx, []string{path}, progress.Advance); err != nil {
		return err
	}
	var m manifest
	err := l.dir.create()
	if err == nil {
		m, err = bringIn()
	}
	if err != nil {
		return fmt.Errorf("cannot make %s the base of the append-only file: %w", path, err)
	}
	l.server.Log.Info("made a file the base of the append-only file", "file", path, "dir", l.dir.root)
	return l.carryOn(m)
}

// moveIn upgrades the single file of Redis 6. The manifest comes first, as Redis expects after a crash.
func (l *Log) moveIn(path string, m manifest) error {
	if err := l.dir.publish(m); err != nil {
		return err
	}
	if err := os.Rename(path, l.dir.path(m[0].name)); err != nil {
		return err
	}
	return errors.Join(durable.SyncDir(l.dir.root), durable.SyncDir(filepath.Dir(path)))
}

func (l *Log) copyIn(path string) (manifest, error) {
	file, _, err := openRegular(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	defer l.dir.removeDrafts()
	if _, err = l.draftBase(func(w io.Writer) error { _, err := io.Copy(w, file); return err }); err != nil {
		return nil, err
	}
	first := l.dir.entry(base, 1)
	return manifest{first}, l.dir.publish(nil, first)
}

// carryOn appends to the last incremental file of what has been loaded, or to a new one.
func (l *Log) carryOn(m manifest) error {
	if !l.server.Settings.Load().AppendOnly {
		return nil
	}
	var (
		file *os.File
		err  error
	)
	if incrementals := m.only(incremental); len(incrementals) > 0 {
		file, err = os.OpenFile(l.dir.path(incrementals[len(incrementals)-1].name), os.O_WRONLY, 0)
	} else {
		m, file, err = l.addIncremental(m)
	}
	if err != nil {
		return fmt.Errorf("cannot open the append-only file for writing: %w", err)
	}
	l.collect(m)

	size := totalBytes([]string{file.Name()})
	l.mu.Lock()
	l.baseBytes = totalBytes(l.dir.paths(m.only(base)))
	l.earlierBytes = totalBytes(l.dir.paths(m.only(incremental))) - size
	l.mu.Unlock()
	l.journal.rearrange(func() { l.journal.current = newPart(file, size) })
	l.server.Exclusively(func(c *command.Call) { c.SetJournal(command.AppendOnly, l.journal) })
	return l.journal.sync() // After a kill, what has just been read may be only in the kernel's hands.
}

func (l *Log) addIncremental(m manifest) (manifest, *os.File, error) {
	added := l.dir.entry(incremental, l.dir.nextSeq(m))
	draft, err := l.dir.newDraft(incremental)
	if err != nil {
		return nil, nil, err
	}
	if err := errors.Join(draft.Close(), l.dir.publish(m, added)); err != nil {
		return nil, nil, err
	}
	file, err := os.OpenFile(l.dir.path(added.name), os.O_WRONLY, 0)
	return append(m, added), file, err
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

// totalBytes leaves a file that cannot be read for whoever opens it to report.
func totalBytes(paths []string) (total int64) {
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil {
			total += info.Size()
		}
	}
	return total
}
