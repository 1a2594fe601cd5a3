// Package persist moves the whole store to and from RDB, and looks after the node's dump file.
//
//   - [Keeper.Write] streams a point-in-time snapshot to any writer, beside the traffic (write.go),
//     through buffers that spill to disk (depot.go).
//   - [Keeper.Load] fills the store from any reader (load.go), while [Keeper.BeginLoading] turns
//     clients away and reports progress (progress.go).
//   - SAVE, BGSAVE, the save rules and shutdown write the dump file (save.go), and start-up reads it.
//
// The append-only file and full synchronization are built on the first two.
package persist

import (
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/engine/internal/durable"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// An Aux is a fact that a file records about itself, such as "repl-id".
type Aux struct{ Name, Text string }

// A Keeper saves and loads one server's data. Set its fields before [Keeper.LoadAtStart].
type Keeper struct {
	// FileAux, unless nil, gives facts for the dump file. It is called at the snapshot's moment, with
	// the whole store locked.
	FileAux func(*command.Call) []Aux
	// FileLoaded, unless nil, is told of the dump file that start-up has loaded, while Loading still holds.
	FileLoaded func(Summary)

	server     *command.Server
	progress   atomic.Pointer[Progress] // Nil unless loading.
	writing    atomic.Int32             // Snapshots that run or wait for their turn.
	running    atomic.Pointer[snapshot] // The latest to have begun, until it ends.
	lastMemory atomic.Int64             // What the last snapshot used for its buffers.
	disputed   atomic.Bool              // A snapshot has failed with ErrDisputed.
	fileTurn   chan struct{}            // Held by whoever is replacing the dump file.
	nudge      chan struct{}            // The save rules may have changed.
	widened    widening

	mu         sync.Mutex
	background *backgroundSave // Nil unless one is under way.
	history    history
}

// A history is what INFO tells of the past.
type history struct {
	saves        int64
	savedAt      time.Time // When the last save succeeded, or else when the node started.
	savedChanges int64     // The server's count of changes at the moment of that save.

	failed    bool          // The last background save did, and none has succeeded since.
	attempted time.Time     // When the last background save started.
	took      time.Duration // How long that took, or -1s.

	loaded Summary
}

// Install adds the commands, the fields of INFO and the step of shutdown that concern the dump file.
func Install(s *command.Server) *Keeper {
	k := &Keeper{
		server: s, fileTurn: make(chan struct{}, 1), nudge: make(chan struct{}, 1),
		history: history{savedAt: s.Started, took: -time.Second},
	}
	for _, path := range durable.RemoveAbandoned(filepath.Dir(k.Path())) {
		s.Log.Info("deleted a file that was never finished", "file", path)
	}
	s.Add(
		command.Spec{Name: "save", Run: k.saveCommand},
		command.Spec{Name: "bgsave", Run: k.bgsaveCommand},
		command.Spec{Name: "lastsave", Run: k.lastSaveCommand},
	)
	s.AddInfo("Persistence", k.report)
	s.OnResetStats(k.resetStats)
	s.OnShutdown(k.saveForShutdown)
	s.Settings.Subscribe(k.apply)
	s.Go(k.followRules)
	return k
}

func (k *Keeper) apply(values *settings.Values) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.restrictWrites(values)
	select {
	case k.nudge <- struct{}{}:
	default:
	}
}

// Path returns that of the dump file.
func (k *Keeper) Path() string {
	values := k.server.Settings.Load()
	return values.Path(values.DBFilename)
}
