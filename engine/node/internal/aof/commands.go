package aof

import (
	"context"
	"errors"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/repl"
)

const errNotLogging command.Error = "ERR WAITAOF cannot be used when numlocal is set but appendonly is disabled."

func (l *Log) rewriteCommand(c *command.Call) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.asked || l.cancel != nil {
		return command.Error("ERR Background append only file rewriting already in progress")
	}
	l.asked = true
	signal(l.nudge)
	if c.InTransaction() {
		c.Reply.Status("Background append only file rewriting scheduled")
	} else {
		c.Reply.Status("Background append only file rewriting started")
	}
	return nil
}

func (l *Log) waitCommand(c *command.Call) error {
	local, err := command.IntBetween(c.Args[1], 0, 1)
	if err != nil {
		return err
	}
	replicas, err := command.IntAtLeast(c.Args[2], 0, "ERR value is out of range, must be positive")
	if err != nil {
		return err
	}
	timeout, err := c.TimeoutMilliseconds(c.Args[3])
	switch {
	case err != nil:
		return err
	case l.server.Restricted(command.Following):
		return command.Error("ERR WAITAOF cannot be used with replica instances. " +
			"Please also note that writes to replicas are just local and are not propagated.")
	case local > 0 && !c.Settings.AppendOnly:
		return errNotLogging
	}

	position, offset := c.Client.Position(command.AppendOnly), c.Client.Position(command.Replication)
	wanted := func() bool { return local > 0 && l.server.Settings.Load().AppendOnly }
	return c.Await(timeout, func(ctx context.Context, reply *resp.Writer) {
		if !l.journal.awaitSynced(ctx, position, wanted) && local > 0 && !wanted() {
			reply.Error(string(errNotLogging))
			return
		}
		reached, err := l.replication.AwaitReplicas(ctx, offset, int(replicas), repl.Synced)
		if err != nil {
			reply.Error(err.Error())
			return
		}
		reply.Array(2)
		if l.journal.awaitSynced(ctx, position, func() bool { return false }) {
			reply.Int(1)
		} else {
			reply.Int(0)
		}
		reply.Int(int64(reached))
	})
}

func (l *Log) reloadCommand(c *command.Call) error {
	if c.InTransaction() || l.server.Restricted(command.Following) {
		return command.Error("ERR DEBUG LOADAOF is not allowed inside a transaction, nor on a replica")
	}
	return c.Later(func(reply *resp.Writer) error {
		reply.OK()
		return l.reload(l.server.Context())
	})
}

// reload lets a rewrite that is running finish first.
func (l *Log) reload(ctx context.Context) error {
	l.turn.Lock()
	defer l.turn.Unlock()
	l.rewriteIfDue(ctx)
	m, err := l.dir.readManifest()
	if c := l.journal.condition(); err == nil && (m == nil || c.err != nil || l.server.Restricted(command.Loading)) {
		err = errors.New("there is no complete append-only file to load")
	}
	if err != nil {
		return err
	}
	progress := l.keeper.BeginLoading(totalBytes(l.dir.paths(m)))
	l.server.Exclusively(func(*command.Call) {}) // Outwait the writes that had passed the check.
	l.stopLogging()
	l.keeper.Clear()
	return l.finishLoading(progress, l.open(ctx, m, progress))
}

// resetStats leaves the count of failures, on which the pause before the next attempt depends.
func (l *Log) resetStats() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.history.count = 0
}

func (l *Log) report(r *command.Report) {
	l.mu.Lock()
	defer l.mu.Unlock()
	c, h := l.journal.condition(), l.history
	rewriting, running := l.cancel != nil || l.asked && !l.suspended, -time.Second
	if l.cancel != nil {
		running = time.Since(h.started)
	}
	scheduled := !rewriting && (l.asked || l.needsRewrite())

	r.Flag("aof_enabled", l.enabled)
	r.Flag("aof_rewrite_in_progress", rewriting)
	r.Flag("aof_rewrite_scheduled", scheduled)
	r.Number("aof_last_rewrite_time_sec", int64(h.took.Seconds()))
	r.Number("aof_current_rewrite_time_sec", int64(running.Seconds()))
	r.Text("aof_last_bgrewrite_status", status(h.failures == 0))
	r.Number("aof_rewrites", h.count)
	r.Number("aof_rewrites_consecutive_failures", h.failures)
	r.Text("aof_last_write_status", status(!c.logging || c.err == nil))
	if l.enabled {
		r.Number("aof_current_size", l.baseBytes+l.earlierBytes+c.fileBytes)
		r.Number("aof_base_size", l.baseBytes)
		r.Flag("aof_pending_rewrite", scheduled)
		r.Number("aof_buffer_length", c.bufferBytes)
		r.Flag("aof_pending_bio_fsync", l.journal.syncing.Load())
		r.Number("aof_delayed_fsync", c.lateSyncs)
	}
}

func status(ok bool) string {
	if ok {
		return "ok"
	}
	return "err"
}
