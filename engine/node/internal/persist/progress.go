package persist

import (
	"fmt"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
)

const (
	errLoading command.Error = "LOADING Redis is loading the dataset in memory"

	logInterval = 2 * time.Second
)

// A Progress is a spell of loading, which may take in several files. One goroutine advances it.
type Progress struct {
	keeper  *Keeper
	started time.Time
	logged  time.Time
	total   int64
	loaded  atomic.Int64
}

// BeginLoading makes the node answer LOADING, and refuse snapshots, until [Progress.End].
// totalBytes is zero if it is not known. Any goroutine may call it, but there is one spell at a time.
func (k *Keeper) BeginLoading(totalBytes int64) *Progress {
	p := &Progress{keeper: k, started: time.Now(), logged: time.Now(), total: totalBytes}
	k.server.Impose(command.Loading, errLoading)
	k.progress.Store(p)
	return p
}

// Advance counts bytes as loaded. [Keeper.Load] counts its own.
func (p *Progress) Advance(bytes int64) {
	loaded := p.loaded.Add(bytes)
	if time.Since(p.logged) >= logInterval {
		p.logged = time.Now()
		p.keeper.server.Log.Info("loading", "loaded_bytes", loaded, "total_bytes", p.total)
	}
}

// End lets clients in again. After a load that failed and that stops the node, do not call it: no
// client may see the incomplete data, and no save may replace the file with it.
func (p *Progress) End() {
	p.keeper.progress.Store(nil)
	p.keeper.server.Lift(command.Loading)
}

func (p *Progress) report(r *command.Report) {
	loaded := p.loaded.Load()
	percent, secondsLeft := 0.0, 1.0 // What Redis says while it cannot tell.
	if loaded > 0 && p.total >= loaded {
		percent = 100 * float64(loaded) / float64(p.total)
		secondsLeft = time.Since(p.started).Seconds() * float64(p.total-loaded) / float64(loaded)
	}
	r.Number("loading_start_time", p.started.Unix())
	r.Number("loading_total_bytes", p.total)
	r.Number("loading_loaded_bytes", loaded)
	r.Text("loading_loaded_perc", fmt.Sprintf("%.2f", percent))
	r.Number("loading_eta_seconds", int64(secondsLeft))
}
