package repl

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/kithdb/kith/engine/node/internal/persist"
)

// takeSnapshot replaces the data. The old data stays in memory until all of the new has arrived, and
// on disk until all of it has been loaded.
func (l *link) takeSnapshot(w *wire, at place) error {
	m := l.manager
	l.setState(syncing)
	header, err := w.line()
	if err != nil {
		return err
	}
	defer every(time.Second, func() { w.write([]byte("\n")) })() // Or the primary would think us dead.

	var progress *persist.Progress
	err = m.keeper.ReplaceFile(l.ctx, func(file *os.File) error {
		size, err := download(file, w.Reader, header)
		if err != nil {
			return fmt.Errorf("cannot receive the snapshot: %w", err)
		}
		progress = m.beginReplacing(size)
		// Loading is not cut short by a change of role, which would leave a part of the data.
		summary, err := m.load(m.server.Context(), io.NewSectionReader(file, 0, size))
		at.db = m.streamDB(summary)
		m.replaceOpenSlots(summary.Aux[valkeyOpenSlots])
		return err
	})
	if progress == nil {
		return err
	}
	if err == nil {
		m.backlog.restart(at)
	} else if fallback := m.loadOldFile(); fallback != nil {
		m.server.Stop(fmt.Errorf("cannot load the primary's snapshot: %w; nor the old data: %w", err, fallback))
		return err
	}
	progress.End()
	m.Log.Resume()
	return err
}

func (m *Manager) beginReplacing(size int64) *persist.Progress {
	progress := m.keeper.BeginLoading(size)
	m.Log.Suspend()
	m.update(func() { m.dropReplicas(errNewHistory) })
	m.backlog.forget()
	return progress
}

func (m *Manager) load(ctx context.Context, file io.Reader) (persist.Summary, error) {
	m.keeper.Clear()
	return m.keeper.Load(ctx, bufio.NewReaderSize(file, persist.ReadBufferBytes), persist.LoadOptions{KeepExpired: true})
}

// loadOldFile keeps a later save from replacing the old file with a fragment of a snapshot that failed.
func (m *Manager) loadOldFile() error {
	if restored, err := m.Log.Restore(m.server.Context()); restored || err != nil {
		return err
	}
	file, err := os.Open(m.keeper.Path())
	if errors.Is(err, os.ErrNotExist) {
		m.keeper.Clear()
		return nil
	} else if err != nil {
		return err
	}
	defer file.Close()
	_, err = m.load(m.server.Context(), file)
	return err
}

// download copies a snapshot that starts with its length, or that ends with a mark.
func download(dst io.Writer, src *bufio.Reader, header string) (size int64, err error) {
	mark, marked := strings.CutPrefix(header, "$EOF:")
	if !marked || len(mark) != idLength {
		length, err := strconv.ParseInt(header[1:], 10, 64)
		if header[0] != '$' || err != nil || length < 0 {
			return 0, fmt.Errorf("it starts with %q", header)
		}
		return io.CopyN(dst, src, length)
	}
	for { // The primary sends nothing after the mark until we acknowledge, so it ends some read.
		if _, err := src.Peek(len(mark) + 1); err != nil {
			return size, err
		}
		data, _ := src.Peek(src.Buffered())
		body, tail := data[:len(data)-len(mark)], data[len(data)-len(mark):]
		if _, err := dst.Write(body); err != nil {
			return size, err
		}
		if size += int64(len(body)); string(tail) == mark {
			_, err = src.Discard(len(data))
			return size, err
		}
		_, _ = src.Discard(len(body)) // They are buffered.
	}
}
