package repl

import (
	"context"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
)

func (m *Manager) wait(c *command.Call) error {
	if m.server.Restricted(command.Following) {
		return command.Error("ERR WAIT cannot be used with replica instances. Please also note that since Redis 4.0 " +
			"if a replica is configured to be writable (which is not the default) writes to replicas are just local and are not propagated.")
	}
	wanted, err := command.Int(c.Args[1])
	if err != nil {
		return err
	}
	timeout, err := c.TimeoutMilliseconds(c.Args[2])
	if err != nil {
		return err
	}
	offset := c.Client.Position(command.Replication)
	return c.Await(timeout, func(ctx context.Context, reply *resp.Writer) {
		if reached, err := m.AwaitReplicas(ctx, offset, int(wanted), Applied); err != nil {
			reply.Error(err.Error())
		} else {
			reply.Int(int64(reached))
		}
	})
}

// A Stage is how far a write has got on a replica.
type Stage bool

// The stages that a replica acknowledges.
const (
	Applied Stage = false
	Synced  Stage = true // It is in the replica's append-only file, on disk.
)

// AwaitReplicas waits until so many replicas have brought the stream up to offset to a stage, or ctx
// ends. It returns how many have. It fails once the node is a replica, since its stream may then be
// replaced by one that has other writes at that offset.
func (m *Manager) AwaitReplicas(ctx context.Context, offset int64, wanted int, stage Stage) (reached int, err error) {
	offset = min(offset, m.Offset()) // It may be from a stream that has since been forgotten.
	_ = m.await(ctx, func() bool {
		if m.link != nil {
			err = errDemoted
			return true
		}
		reached = m.count(func(r *replica) bool {
			return r.state == online && !r.ackedAt.IsZero() && (stage == Applied && r.offset >= offset || r.synced >= max(offset, 1))
		})
		if reached < wanted {
			m.backlog.probe(offset)
		}
		return reached >= wanted
	})
	return reached, err
}

// abandonSnapshots ends the full syncs to and from this node, for which a last save would have to wait.
// No more begin while it is stopping.
func (m *Manager) abandonSnapshots() {
	m.update(func() {
		for _, r := range m.replicas {
			if r.needsSnapshot {
				r.drop(errStopping)
			}
		}
		if l := m.link; l != nil && l.wire != nil && l.state != up {
			go l.wire.conn.Close() // Over TLS it may wait.
		}
	})
}

func (m *Manager) isStopping() bool { return m.server.Restricted(command.PausedForShutdown) }

// awaitReplicasForShutdown gives replicas a last chance to receive what only this node has.
func (m *Manager) awaitReplicasForShutdown(ctx context.Context, options command.ShutdownOptions) error {
	m.abandonSnapshots()
	if options.Now {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, m.server.Settings.Load().ShutdownTimeout)
	defer cancel()
	offset := m.Offset()
	if m.HandOver != nil {
		m.HandOver(ctx)
	}
	lagging := func(r *replica) bool { return r.isInStep() && r.offset < offset }
	m.backlog.probe(offset)
	if m.await(ctx, func() bool { return m.count(lagging) == 0 }) != nil {
		m.server.Log.Warn("not every replica has caught up within shutdown-timeout")
	}
	return nil
}
