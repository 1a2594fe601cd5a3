package persist

import (
	"cmp"
	"context"
	"errors"
	"io"
	"runtime"
	"strconv"
	"sync"

	"github.com/kithdb/kith/codec/rdb"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/dump"
	"github.com/kithdb/kith/engine/node/internal/function"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/version"
)

// ErrLoading is returned for a snapshot of a store that is being filled, and so is incomplete.
var ErrLoading = errors.New("the data is still being loaded")

// WriteOptions describe a snapshot. The zero value suits a file.
type WriteOptions struct {
	// Version is used unless some hash field has a deadline. Zero means the one that every peer reads.
	Version rdb.Version
	// TimedVersion is used if one has. Zero means what rdb-field-expiry-format says. If it cannot
	// hold deadlines, Write returns dump.ErrFieldExpiry without having called Mark.
	TimedVersion rdb.Version
	// LibrariesOnly leaves out the keys.
	LibrariesOnly bool
	// Mark, unless nil, is called at the snapshot's moment with the whole store locked, and before
	// anything is written. It is the place to note a journal's position, or to attach one.
	Mark func(*command.Call) ([]Aux, error)
}

// Write writes the store as it is at one moment, after any snapshot that is under way. A slow dst
// delays no client. Write returns only when dst does, so to cancel it, make dst fail as well as ctx.
// It must not be called on a loop.
func (k *Keeper) Write(ctx context.Context, dst io.Writer, options WriteOptions) error {
	k.writing.Add(1)
	defer k.writing.Add(-1)
	return k.write(ctx, dst, options, func(to command.Snapshotter) error { return k.server.Snapshot(ctx, to) })
}

// write joins three stages. take feeds a queue, as do the loops that are about to change a key;
// one goroutine encodes the queue into a spool; another pumps the spool into dst.
func (k *Keeper) write(ctx context.Context, dst io.Writer, options WriteOptions, take func(command.Snapshotter) error) error {
	s := &snapshot{WriteOptions: options, keeper: k, queue: newQueue(), spool: newSpool(k.server.Settings.Load().Dir)}
	defer context.AfterFunc(ctx, func() { s.spool.end(ctx.Err()) })()
	s.stages.Go(func() { s.spool.pump(dst) })
	if err := take(s); err != nil {
		s.spool.end(err)
	}
	s.queue.close()
	s.stages.Wait()
	return s.spool.close()
}

// A snapshot is one run of Write.
type snapshot struct {
	WriteOptions
	keeper *Keeper
	queue  *queue
	spool  *spool
	stages sync.WaitGroup

	// As of the snapshot's moment.
	settings  *settings.Values
	aux       []Aux
	libraries function.Set
	sizes     map[int]databaseSize // Of those that the file has yet to enter.
}

type databaseSize struct{ keys, expiring int }

func (s *snapshot) Mark(c *command.Call) error {
	if s.keeper.progress.Load() != nil {
		return ErrLoading
	}
	if s.Version = cmp.Or(s.Version, rdb.Redis7); !s.LibrariesOnly && c.Store.HasMemberDeadlines() {
		if s.Version = cmp.Or(s.TimedVersion, dump.TimedVersion(c.Settings)); s.Version < rdb.Redis74 {
			return dump.ErrFieldExpiry
		}
	}
	s.settings, s.libraries, s.sizes = c.Settings, c.Server.Functions.Libraries(), map[int]databaseSize{}
	for db := range c.Server.Store.Databases() {
		if keys, expiring := c.Server.Store.Count(db); keys > 0 {
			s.sizes[db] = databaseSize{keys, expiring}
		}
	}
	s.aux = []Aux{
		{"redis-ver", version.Redis},
		{"kith-ver", version.Kith},
		{"redis-bits", strconv.Itoa(strconv.IntSize)},
		{"ctime", strconv.FormatInt(c.Now()/1000, 10)},
		{"used-mem", strconv.FormatInt(c.Server.Store.Memory().Used(), 10)},
	}
	if s.WriteOptions.Mark != nil {
		more, err := s.WriteOptions.Mark(c)
		if err != nil {
			return err
		}
		s.aux = append(s.aux, more...)
	}
	s.stages.Go(s.encode)
	return nil
}

func (s *snapshot) Save(e *store.Entry) {
	if s.LibrariesOnly {
		return
	}
	it := item{
		db: e.DB(), name: e.Key().Name, value: e.Value(),
		deadline: cmp.Or(e.Deadline(), rdb.Absent), idle: rdb.Absent, frequency: rdb.Absent,
	}
	if it.value.Object != nil {
		it.value.Object = it.value.Object.Clone()
	}
	switch policy := s.settings.MaxMemoryPolicy; {
	case policy.LFU():
		it.frequency = int64(e.Frequency())
	case policy == settings.AllKeysLRU || policy == settings.VolatileLRU:
		it.idle = e.IdleSeconds()
	}
	s.queue.add(&it)
}

func (s *snapshot) Drain() error {
	s.queue.awaitEncoder()
	return s.spool.awaitReader()
}

// encode empties the queue even after a failure, since loops may be waiting for room in it.
func (s *snapshot) encode() {
	w := rdb.NewWriter(yielding{s.spool}, s.Version)
	w.Compress, w.OmitChecksum = s.settings.RDBCompression, !s.settings.RDBChecksum
	for _, aux := range s.aux {
		w.Aux(aux.Name, aux.Text)
	}
	for _, library := range s.libraries {
		w.Library(library.Source)
	}
	var err error
	selected := -1
	for b := s.queue.next(nil); b != nil; b = s.queue.next(b) {
		for i := 0; i < len(b.items) && err == nil; i++ {
			it := &b.items[i]
			if it.db != selected {
				selected = it.db
				s.enter(w, selected)
			}
			if err = writeItem(w, it); err != nil {
				s.spool.end(err)
			}
		}
	}
	s.spool.end(w.End())
}

// enter may be called for a database many times: a key that is about to change goes out at once.
func (s *snapshot) enter(w *rdb.Writer, db int) {
	w.Select(db)
	if size, first := s.sizes[db]; first {
		w.Resize(size.keys, size.expiring)
		delete(s.sizes, db)
	}
}

func writeItem(w *rdb.Writer, it *item) error {
	if it.deadline != rdb.Absent {
		w.Deadline(it.deadline)
	}
	if it.idle != rdb.Absent {
		w.Idle(it.idle)
	}
	if it.frequency != rdb.Absent {
		w.Frequency(uint8(it.frequency))
	}
	return dump.Write(w, it.name, it.value)
}

// yielding gives up the processor after each write. A loop that has just woken would otherwise wait
// up to 10 ms for the runtime to take it from the encoder.
type yielding struct{ io.Writer }

func (y yielding) Write(p []byte) (int, error) {
	defer runtime.Gosched()
	return y.Writer.Write(p)
}
