package repl

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/persist"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/internal/rdb"
)

// A transferFormat is what replicas must have in common to share a snapshot.
type transferFormat struct {
	// streamed snapshots are sent as they are made, and end with a mark. Others go to a file first,
	// because they start with their length.
	streamed      bool
	timed         rdb.Version // For hash fields with deadlines. Zero if the replica has not said.
	librariesOnly bool
}

// A transfer is one snapshot on its way to one or more replicas.
type transfer struct {
	manager *Manager
	transferFormat
	recipients []*recipient // Guarded by Manager.mu while the transfer is gathering.
	at         place
	endMark    string

	length  int64         // Of a snapshot that is not streamed.
	started chan struct{} // Closed before the first byte is sent.
	begin   sync.Once
	done    chan struct{}
}

type recipient struct {
	*replica
	wantsPlace bool // It sent PSYNC, not SYNC.
	// quiet is held by whoever writes to it before the snapshot: a keep-alive must not follow the first byte.
	quiet sync.Mutex
}

// sendSnapshot returns once the replica has the snapshot, and a reader from its place on.
func (m *Manager) sendSnapshot(r *replica, wantsPlace bool) error {
	to := &recipient{replica: r, wantsPlace: wantsPlace}
	t := m.joinTransfer(to)
	keepAlive := time.NewTicker(time.Second)
	defer keepAlive.Stop()
	for {
		select {
		case <-keepAlive.C:
			t.keepAlive(to)
		case <-t.done:
			m.update(func() { r.needsSnapshot = false })
			// Nothing may follow the end mark until the replica says that it has seen it.
			_ = m.await(r.ctx, func() bool { return !t.streamed || r.snapshotOnly || !wantsPlace || !r.ackedAt.IsZero() })
			return context.Cause(r.ctx)
		}
	}
}

func (t *transfer) keepAlive(to *recipient) {
	to.quiet.Lock()
	defer to.quiet.Unlock()
	select {
	case <-t.started:
	default:
		_ = to.send([]byte("\n")) // A closed connection is noticed by the transfer.
	}
}

func (m *Manager) joinTransfer(to *recipient) (t *transfer) {
	values, format := m.server.Settings.Load(), to.format
	format.streamed = format.streamed && values.ReplDisklessSync
	m.update(func() {
		if t = m.gathering[format]; t == nil {
			t = &transfer{manager: m, transferFormat: format, endMark: randomID(), started: make(chan struct{}), done: make(chan struct{})}
			m.gathering[format] = t
			go t.run(values) // Its first recipient, whom the server waits for, waits for it.
		}
		t.recipients = append(t.recipients, to)
	})
	return t
}

func (t *transfer) run(values *settings.Values) {
	defer close(t.done)
	m := t.manager
	if t.streamed {
		// Replicas that arrive together, as after a restart, can then share the one snapshot.
		ctx, cancel := context.WithTimeout(context.Background(), values.ReplDisklessSyncDelay)
		enough := cmp.Or(values.ReplDisklessSyncMaxReplicas, math.MaxInt)
		_ = m.await(ctx, func() bool { return len(t.recipients) >= enough || t.isDeserted() })
		cancel()
	}
	m.update(func() { delete(m.gathering, t.transferFormat) })

	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	for _, to := range t.recipients {
		defer context.AfterFunc(to.ctx, func() {
			if t.isDeserted() {
				cancel()
			}
		})()
	}
	if err := t.send(ctx, values); err != nil && !t.isDeserted() {
		m.server.Log.Warn("cannot send replicas a snapshot", "err", err)
		for _, to := range t.recipients {
			to.drop(err)
		}
	}
}

func (t *transfer) isDeserted() bool {
	return !slices.ContainsFunc(t.recipients, func(to *recipient) bool { return to.ctx.Err() == nil })
}

func (t *transfer) send(ctx context.Context, values *settings.Values) error {
	keeper, options := t.manager.keeper, persist.WriteOptions{TimedVersion: t.timed, LibrariesOnly: t.librariesOnly, Mark: t.mark}
	if t.streamed {
		if err := keeper.Write(ctx, t, options); err != nil {
			return err
		}
		_, err := io.WriteString(t, t.endMark)
		return err
	}

	file, err := os.CreateTemp(values.Dir, "temp-sync-")
	if err != nil {
		return err
	}
	defer file.Close()
	if err := os.Remove(file.Name()); err != nil { // So that not even a crash leaves it behind.
		return err
	}
	if err := keeper.Write(ctx, file, options); err != nil {
		return err
	}
	if t.length, err = file.Seek(0, io.SeekCurrent); err == nil {
		_, err = io.CopyBuffer(t, io.NewSectionReader(file, 0, t.length), make([]byte, 4*chunkBytes))
	}
	return err
}

// mark gives each recipient a reader from the snapshot's moment on.
func (t *transfer) mark(c *command.Call) ([]persist.Aux, error) {
	m, b := t.manager, &t.manager.backlog
	m.update(func() {
		if m.link == nil {
			b.produce(c, true)
		}
		b.mu.Lock() // A heartbeat could still move the end.
		defer b.mu.Unlock()
		t.at = place{b.id, b.end.Load(), max(b.db, 0)}
		for _, to := range t.recipients {
			if !to.snapshotOnly {
				to.reader = b.newReader(t.at.offset, to.overrun)
			}
		}
	})
	return t.at.aux(), nil
}

// Write sends part of the snapshot to everyone who is left. The slowest sets the pace, within repl-timeout.
func (t *transfer) Write(data []byte) (int, error) {
	t.begin.Do(t.announce)
	for _, to := range t.recipients {
		t.sendTo(to, data)
	}
	if t.isDeserted() {
		return 0, errors.New("every replica has left")
	}
	return len(data), nil
}

func (t *transfer) announce() {
	close(t.started)
	for _, to := range t.recipients {
		var header []byte
		if to.wantsPlace {
			header = fmt.Appendf(header, "+FULLRESYNC %s %d\r\n", t.at.id, t.at.offset)
		}
		if t.streamed {
			header = fmt.Appendf(header, "$EOF:%s\r\n", t.endMark)
		} else {
			header = fmt.Appendf(header, "$%d\r\n", t.length)
		}
		to.quiet.Lock()
		t.sendTo(to, header)
		to.quiet.Unlock()
		t.manager.update(func() { to.state = receiving })
	}
}

func (t *transfer) sendTo(to *recipient, data []byte) {
	defer time.AfterFunc(t.manager.server.Settings.Load().ReplTimeout, func() { to.drop(errTimeout) }).Stop()
	if err := to.send(data); err != nil {
		to.drop(err)
	}
}
