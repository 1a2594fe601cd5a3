package command

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"
)

const (
	// Clients can pass maxmemory-clients by what they add in one round.
	memoryRound = 50 * time.Millisecond
	idleRound   = 250 * time.Millisecond
)

// A warden enforces the limits on clients as a whole, off the loops. It sleeps while none is set.
type warden struct {
	server *Server
	nudge  chan struct{}
}

// A lull is what the warden knows of a client that has sent no request for a while.
type lull struct {
	excusedAt int64 // When it last had a reason, in Unix milliseconds.
	progress  int64
}

func (w *warden) wake() {
	select {
	case w.nudge <- struct{}{}:
	default:
	}
}

func (w *warden) run(ctx context.Context) {
	for {
		values := w.server.Settings.Load()
		w.server.tracking.trim(values.TrackingTableMaxKeys, math.MaxInt)
		var next <-chan time.Time
		if values.Timeout > 0 {
			w.closeIdle(values.Timeout)
			next = time.After(idleRound)
		}
		if limit := values.MaxMemoryClients.Of(values.MaxMemory); limit > 0 {
			w.evictLargest(limit)
			next = time.After(memoryRound)
		}
		select {
		case <-ctx.Done():
			return
		case <-next:
		case <-w.nudge:
		}
	}
}

func (w *warden) closeIdle(timeout time.Duration) {
	now := time.Now().UnixMilli()
	for _, cl := range w.server.roster() {
		// A client that is slowly sending a request, or reading a reply, is not idle.
		stats := cl.Conn.Stats()
		if progress := int64(stats.InputBytes - stats.OutputBytes); progress != cl.lull.progress {
			cl.lull = lull{excusedAt: now, progress: progress}
		}
		activeAt := cl.activeAt.Load()
		if now-max(activeAt, cl.lull.excusedAt) <= timeout.Milliseconds() {
			continue
		}
		cl.lull.excusedAt = now // Either its loop closes it, or it has a reason.
		cl.Conn.Do(func() {
			if cl.activeAt.Load() == activeAt && cl.Conn.Ready() && cl.classify() == NormalClient && cl.modes&monitoring == 0 {
				w.server.Log.Debug("closed an idle client", "client", cl.addr)
				cl.Conn.Abort()
			}
		})
	}
}

func (w *warden) evictLargest(limit int64) {
	type holder struct {
		*Client
		bytes int64
	}
	var (
		holders []holder
		total   int64
	)
	for _, cl := range w.server.roster() {
		stats := cl.Conn.Stats()
		if bytes := int64(stats.InputBytes+stats.OutputBytes) + cl.transactionBytes.Load(); bytes > 0 && !cl.unevictable.Load() && !cl.gone.Load() {
			holders, total = append(holders, holder{cl, bytes}), total+bytes
		}
	}
	if total <= limit {
		return
	}
	slices.SortFunc(holders, func(a, b holder) int { return cmp.Compare(b.bytes, a.bytes) })
	for ; total > limit; holders = holders[1:] {
		largest := holders[0]
		total -= largest.bytes
		largest.gone.Store(true)
		w.server.ledger.evictedClients.Add(1)
		largest.Conn.Abort()
		w.server.Log.Warn("closed the largest client, as all together had passed maxmemory-clients", "client", largest.addr, "bytes", largest.bytes)
	}
}
