package persist

import (
	"context"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
)

const errSaving command.Error = "ERR Background save already in progress"

// saveCommand holds up its own client only.
func (k *Keeper) saveCommand(c *command.Call) error {
	k.mu.Lock()
	busy := k.background != nil
	k.mu.Unlock()
	switch {
	case busy:
		return errSaving
	case !c.CanBlock(): // The snapshot would wait for this very command.
		return command.Error("ERR SAVE cannot be replayed")
	}
	return c.Later(func(reply *resp.Writer) error {
		reply.OK()
		return k.Save(context.Background())
	})
}

// bgsaveCommand needs no SCHEDULE to wait for a snapshot of another kind: they always take turns.
func (k *Keeper) bgsaveCommand(c *command.Call) error {
	switch options := c.Args[1:]; {
	case len(options) == 1 && command.Is(options[0], "cancel"):
		if !k.cancelBackground() {
			return command.Error("ERR Background saving is currently not in progress or scheduled")
		}
		c.Reply.Status("Background saving cancelled")
		return nil
	case len(options) > 1, len(options) == 1 && !command.Is(options[0], "schedule"):
		return command.ErrSyntax
	}
	mustWait := !c.CanBlock() || k.writing.Load() > 0 || len(k.fileTurn) > 0
	save := k.startBackground()
	switch {
	case save == nil:
		return errSaving
	case mustWait:
		c.Reply.Status("Background saving scheduled")
		return nil
	}
	return c.Later(func(reply *resp.Writer) error {
		<-save.begun // What the client does after this reply must not be in the file.
		reply.Status("Background saving started")
		return nil
	})
}

func (k *Keeper) lastSaveCommand(c *command.Call) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	c.Reply.Int(k.history.savedAt.Unix())
	return nil
}

func (k *Keeper) resetStats() {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.history.saves = 0
}

func (k *Keeper) report(r *command.Report) {
	k.mu.Lock()
	h, saving := k.history, k.background != nil
	k.mu.Unlock()
	status, running := "ok", -time.Second
	if h.failed {
		status = "err"
	}
	if saving {
		running = time.Since(h.attempted)
	}
	k.running.Load().report(r)
	r.Number("rdb_changes_since_last_save", r.Stats().Changes-h.savedChanges)
	r.Flag("rdb_bgsave_in_progress", saving)
	r.Number("rdb_last_save_time", h.savedAt.Unix())
	r.Text("rdb_last_bgsave_status", status)
	r.Number("rdb_last_bgsave_time_sec", int64(h.took.Seconds()))
	r.Number("rdb_current_bgsave_time_sec", int64(running.Seconds()))
	r.Number("rdb_saves", h.saves)
	r.Number("rdb_last_cow_size", k.lastMemory.Load())
	r.Number("rdb_last_load_keys_expired", h.loaded.Expired)
	r.Number("rdb_last_load_keys_loaded", h.loaded.Keys)
	if progress := k.progress.Load(); progress != nil {
		progress.report(r)
	}
}
