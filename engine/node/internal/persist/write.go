package persist

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/kithdb/kith/engine/internal/courtesy"
	"github.com/kithdb/kith/engine/internal/version"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/dump"
	"github.com/kithdb/kith/engine/node/internal/function"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/internal/rdb"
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

// write joins three stages. take captures keys into a spool, as do the loops that are about to change
// one (capture.go); one goroutine encodes them into a second spool (encode.go); another pumps that
// into dst. Only take waits for the stages after it.
func (k *Keeper) write(ctx context.Context, dst io.Writer, options WriteOptions, take func(command.Snapshotter) error) error {
	defer k.widen()()
	s := &snapshot{WriteOptions: options, keeper: k, holdings: newHoldings()}
	s.depot = newDepot(k.server.Settings.Load().Dir, k.server.Store.Memory().Used(), s.note)
	defer s.depot.close()
	s.captured, s.encoded = newSpool(s.depot), newSpool(s.depot)
	defer context.AfterFunc(ctx, func() { s.fail(ctx.Err()) })()
	defer k.running.CompareAndSwap(s, nil)

	s.stages.Go(func() { s.pump(withWriteback(dst)) })
	if err := take(s); err != nil {
		s.fail(err)
	}
	s.captured.end()
	s.stages.Wait()
	s.holdings.release()
	k.lastMemory.Store(s.depot.memory())
	return s.err()
}

// A snapshot is one run of Write.
type snapshot struct {
	WriteOptions
	keeper            *Keeper
	depot             *depot
	captured, encoded *spool
	holdings          *holdings
	fragments         sync.Pool // Of writers for what is encoded as it is captured.
	stages            sync.WaitGroup
	failure           atomic.Pointer[error]

	// As of the snapshot's moment.
	settings  *settings.Values
	aux       []Aux
	libraries function.Set
	sizes     map[int]databaseSize // Of those that the file has yet to enter.
	keys      int64

	_                          [64]byte // The loops read the fields above for every key.
	encodedKeys                atomic.Int64
	walking, encoding, pumping courtesy.Turn
}

type databaseSize struct{ keys, expiring int }

// note records a failure, unless there was one before. The next stage to see it calls fail.
func (s *snapshot) note(err error) { s.failure.CompareAndSwap(nil, &err) }

// fail also stops every stage.
func (s *snapshot) fail(err error) {
	s.note(err)
	s.captured.abort()
	s.encoded.abort()
	s.holdings.abort()
}

func (s *snapshot) err() error {
	if failure := s.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}

func (s *snapshot) chooseVersion(c *command.Call) error {
	s.Version, s.TimedVersion = cmp.Or(s.Version, rdb.Redis7), cmp.Or(s.TimedVersion, dump.TimedVersion(c.Settings))
	if !s.LibrariesOnly && (c.Store.HasMemberDeadlines() || s.TimedVersion == rdb.Valkey9 && s.keeper.disputed.Load()) {
		if s.Version = s.TimedVersion; s.Version < rdb.Redis74 {
			return dump.ErrFieldExpiry
		}
	}
	return nil
}

func (s *snapshot) Mark(c *command.Call) error {
	if s.keeper.progress.Load() != nil {
		return ErrLoading
	}
	if err := s.chooseVersion(c); err != nil {
		return err
	}
	s.settings, s.libraries, s.sizes = c.Settings, c.Server.Functions.Libraries(), map[int]databaseSize{}
	for db := range c.Server.Store.Databases() {
		if keys, expiring := c.Server.Store.Count(db); keys > 0 {
			s.sizes[db], s.keys = databaseSize{keys, expiring}, s.keys+int64(keys)
		}
	}
	s.fragments.New = func() any {
		w := rdb.NewPayload(s.Version)
		w.Compress = s.settings.RDBCompression
		return w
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
	s.keeper.running.Store(s)
	s.stages.Go(s.encode)
	return nil
}

// Drain keeps the walk just ahead of the later stages, so that only what clients add can spill.
func (s *snapshot) Drain() error {
	const aheadBlocks = minDepotBlocks / 4
	s.walking.Offer()
	s.captured.awaitReader(aheadBlocks)
	s.holdings.awaitEncoder(aheadBlocks * blockBytes)
	s.encoded.awaitReader(aheadBlocks)
	return s.err()
}

func (s *snapshot) pump(dst io.Writer) {
	for data := s.encoded.next(); len(data) > 0 && s.err() == nil; data = s.encoded.next() {
		if _, err := dst.Write(data); err != nil {
			s.note(err)
			break
		}
		s.pumping.Offer()
	}
	if err := s.err(); err != nil {
		s.fail(err)
	}
}

// report adds the fields of INFO that describe a snapshot under way, if s is not nil.
func (s *snapshot) report(r *command.Report) {
	var memory, done, total int64
	if s != nil {
		memory, done, total = s.depot.memory(), s.encodedKeys.Load(), s.keys
	}
	r.Number("current_cow_peak", memory)
	r.Number("current_cow_size", memory)
	r.Text("current_fork_perc", fmt.Sprintf("%.2f", 100*float64(done)/float64(max(total, 1))))
	r.Number("current_save_keys_processed", done)
	r.Number("current_save_keys_total", total)
}
