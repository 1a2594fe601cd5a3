package persist

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/dump"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/internal/rdb"
)

const (
	// ReadBufferBytes is a good size for the bufio.Reader that is given to Load.
	ReadBufferBytes = 256 << 10

	// A Summary has the first maxAux facts of up to maxAuxBytes each. Valkey writes one for each slot,
	// and one that lists the open slots.
	maxAux, maxAuxBytes = 64, 1 << 20
	prefetchKeys        = 32
)

// LoadOptions describe a load.
type LoadOptions struct {
	// KeepExpired loads keys whose deadline has passed, for when commands that rely on them follow.
	// A file with a replication ID implies it: its replicas must be told of each deletion.
	KeepExpired bool
	// Overwrite lets a key replace one of the same name, which is otherwise an error.
	Overwrite bool
}

// A Summary describes what was loaded.
type Summary struct {
	Version       rdb.Version
	Aux           map[string]string
	Bytes         int64
	Keys, Expired int64
}

// Clear drops every key and library ahead of a load. It tells no journal. It must not be called on a loop.
func (k *Keeper) Clear() { k.server.Exclusively(func(c *command.Call) { clearStore(c, true) }) }

func clearStore(c *command.Call, background bool) {
	for db := range c.Server.Store.Databases() {
		c.Flush(db, background)
	}
	c.SetLibraries(nil)
}

// Load adds the keys and libraries of one RDB file to the store, and takes from src no more than its
// bytes. It tells no journal. A fault in the file is an [*rdb.Error], and leaves what came before it
// loaded. Call it between [Keeper.BeginLoading] and [Progress.End], and not on a loop.
func (k *Keeper) Load(ctx context.Context, src *bufio.Reader, options LoadOptions) (Summary, error) {
	return k.load(ctx, src, options, k.server.Exclusively)
}

// A loader decodes with nothing locked, and then stores a batch at a time.
type loader struct {
	LoadOptions
	Summary
	keeper      *Keeper
	exclusively func(func(*command.Call))
	decoder     *dump.Decoder
	batch       *batch
	keys        []store.Key
	now         int64
	empty       int
}

func (k *Keeper) load(ctx context.Context, src *bufio.Reader, options LoadOptions, exclusively func(func(*command.Call))) (Summary, error) {
	values, r := k.server.Settings.Load(), rdb.NewReader(src)
	r.IgnoreChecksum = !values.RDBChecksum
	l := &loader{
		LoadOptions: options, Summary: Summary{Version: r.Version(), Aux: map[string]string{}},
		keeper: k, exclusively: exclusively, decoder: dump.NewDecoder(r, values), batch: newBatch(), now: time.Now().UnixMilli(),
	}
	var err error
	for record := new(rdb.Record); err == nil && r.Next(record); {
		switch record.Kind {
		case rdb.Aux:
			l.noteAux(record)
		case rdb.Library:
			l.addLibrary(record.Text)
		case rdb.Key:
			if err = l.addKey(record); err == nil && l.batch.full() {
				err = errors.Join(l.flush(), ctx.Err())
			}
		}
	}
	if err == nil {
		err = r.Err()
	}
	if err == nil {
		err = l.flush()
	}
	if l.empty > 0 {
		k.server.Log.Warn("skipped keys that hold an empty collection", "keys", l.empty)
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	k.history.loaded = l.Summary
	return l.Summary, err
}

func (l *loader) noteAux(record *rdb.Record) {
	if len(l.Aux) < maxAux && len(record.Name)+len(record.Text) <= maxAuxBytes {
		l.Aux[string(record.Name)] = string(record.Text)
	}
	l.KeepExpired = l.KeepExpired || string(record.Name) == "repl-id"
}

func (l *loader) addLibrary(source []byte) {
	registry := &l.keeper.server.Functions
	library, err := registry.Compile(source)
	if err == nil {
		l.exclusively(func(*command.Call) {
			libraries := registry.Libraries()
			if l.Overwrite {
				libraries = libraries.Without(library.Name)
			}
			if libraries, err = libraries.With(library); err == nil {
				registry.Store(libraries)
			}
		})
	}
	if err != nil {
		l.decoder.Failf("a function library is refused: %w", err)
	}
}

func (l *loader) addKey(record *rdb.Record) error {
	if databases := l.keeper.server.Store.Databases(); record.DB >= databases {
		l.decoder.Failf("it has keys in database %d, but this node has %d; raise databases, or turn cluster mode off", record.DB, databases)
	}
	v, err := l.decoder.Read(record.Type)
	switch {
	case errors.Is(err, dump.ErrEmpty):
		l.empty++
	case err != nil:
		return fmt.Errorf("key %.64q: %w", record.Name, err)
	case record.Deadline != rdb.Absent && record.Deadline < l.now && !l.KeepExpired:
		l.Expired++
	default:
		l.batch.add(&item{
			db: record.DB, name: record.Name, value: v, offset: l.decoder.Offset(),
			deadline: record.Deadline, idle: record.Idle, frequency: record.Frequency,
		})
	}
	return nil
}

func (l *loader) flush() (err error) {
	l.exclusively(func(c *command.Call) {
		defer func(mode store.ExpiryMode) { c.Store.Expiry = mode }(c.Store.Expiry)
		c.Store.Expiry = store.KeepExpired
		for items := range slices.Chunk(l.batch.items, prefetchKeys) {
			if err == nil {
				c.Store.With(func() { err = l.insert(c, items) })
			}
		}
	})
	l.batch.reset()
	if progress := l.keeper.progress.Load(); progress != nil {
		progress.Advance(l.decoder.Offset() - l.Bytes)
	}
	l.Bytes = l.decoder.Offset()
	return err
}

func (l *loader) insert(c *command.Call, items []item) error {
	l.keys = l.keys[:0]
	for i := range items {
		l.keys = append(l.keys, c.Server.Store.Key(items[i].name))
	}
	c.Server.Store.Prefetch(items[0].db, l.keys)
	for i := range items {
		it := &items[i]
		e := c.Store.Edit(it.db, l.keys[i])
		if e.Exists() && !l.Overwrite {
			return &rdb.Error{Offset: it.offset, Cause: fmt.Errorf("the key %.64q is repeated in database %d", it.name, it.db)}
		}
		if it.deadline == rdb.Absent {
			e.SetValue(it.value, 0)
		} else {
			e.SetValue(it.value, max(it.deadline, 1))
		}
		if it.idle != rdb.Absent {
			e.SetIdleSeconds(it.idle)
		}
		if it.frequency != rdb.Absent {
			e.SetFrequency(uint8(it.frequency))
		}
		l.Keys++
	}
	return nil
}
