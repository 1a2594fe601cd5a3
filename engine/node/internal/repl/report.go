package repl

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
)

// sortedReplicas needs m.mu.
func (m *Manager) sortedReplicas() []*replica {
	return slices.SortedFunc(m.attached, func(a, b *replica) int { return a.conn.RemoteAddr().Compare(b.conn.RemoteAddr()) })
}

func (m *Manager) roleCommand(c *command.Call) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	w := c.Reply
	if l := m.link; l != nil {
		w.Array(5)
		w.BulkString("slave")
		w.BulkString(l.primary.Host)
		w.Int(int64(l.primary.Port))
		w.BulkString(string(l.state))
		if l.state == up {
			w.Int(m.Offset())
		} else {
			w.Int(-1)
		}
		return nil
	}
	replicas := slices.DeleteFunc(m.sortedReplicas(), func(r *replica) bool { return r.state != online })
	w.Array(3)
	w.BulkString("master")
	w.Int(m.Offset())
	w.Array(len(replicas))
	for _, r := range replicas {
		w.Array(3)
		w.BulkString(r.address.Host)
		w.BulkInt(int64(r.address.Port))
		w.BulkInt(r.offset)
	}
	return nil
}

func (m *Manager) reportSyncs(r *command.Report) {
	m.mu.Lock()
	defer m.mu.Unlock()
	r.Number("total_net_repl_input_bytes", m.bytesIn.Load())
	r.Number("total_net_repl_output_bytes", m.bytesOut.Load())
	r.Number("sync_full", m.fullSyncs)
	r.Number("sync_partial_ok", m.partialSyncs)
	r.Number("sync_partial_err", m.refusedPartialSyncs)
}

func (m *Manager) resetSyncs() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.fullSyncs, m.partialSyncs, m.refusedPartialSyncs = 0, 0, 0
	m.bytesIn.Store(0)
	m.bytesOut.Store(0)
}

func (m *Manager) report(r *command.Report) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.link == nil {
		r.Text("role", "master")
	} else {
		m.link.report(r)
	}
	r.Number("connected_slaves", int64(m.countReplicas()))
	if r.Settings.MinReplicasToWrite > 0 && r.Settings.MinReplicasMaxLag > 0 {
		r.Number("min_slaves_good_slaves", int64(m.goodReplicas(r.Settings)))
	}
	for i, replica := range m.sortedReplicas() {
		r.Text(fmt.Sprint("slave", i), fmt.Sprintf("ip=%s,port=%d,state=%s,offset=%d,lag=%d",
			replica.address.Host, replica.address.Port, replica.state, replica.offset, max(secondsSince(replica.ackedAt), 0)))
	}
	switch {
	case m.failover == nil:
		r.Text("master_failover_state", "no-failover")
	case m.failover.swapping:
		r.Text("master_failover_state", "failover-in-progress")
	default:
		r.Text("master_failover_state", "waiting-for-sync")
	}
	m.backlog.report(r)
}

func (l *link) report(r *command.Report) {
	status, silence := "down", int64(-1)
	if l.state == up {
		status, silence = "up", secondsSince(time.UnixMilli(l.wire.heardAt.Load()))
	}
	r.Text("role", "slave")
	r.Text("master_host", l.primary.Host)
	r.Number("master_port", int64(l.primary.Port))
	r.Text("master_link_status", status)
	r.Number("master_last_io_seconds_ago", silence)
	r.Flag("master_sync_in_progress", l.state == syncing)
	r.Number("slave_repl_offset", l.manager.Offset())
	if l.state != up {
		r.Number("master_link_down_since_seconds", secondsSince(l.downSince))
	}
	r.Number("slave_priority", int64(r.Settings.ReplicaPriority))
	r.Flag("slave_read_only", r.Settings.ReplicaReadOnly)
	r.Flag("replica_announced", r.Settings.ReplicaAnnounced)
}

// report counts bytes from one, as PSYNC does.
func (b *backlog) report(r *command.Report) {
	b.mu.Lock()
	defer b.mu.Unlock()
	forkedAt, first := int64(-1), int64(0)
	if b.formerID != "" {
		forkedAt = b.forkedAt + 1
	}
	if b.active.Load() {
		first = b.start + 1
	}
	r.Text("master_replid", b.id)
	r.Text("master_replid2", cmp.Or(b.formerID, strings.Repeat("0", idLength)))
	r.Number("master_repl_offset", b.end.Load())
	r.Number("second_repl_offset", forkedAt)
	r.Flag("repl_backlog_active", b.active.Load())
	r.Number("repl_backlog_size", b.size)
	r.Number("repl_backlog_first_byte_offset", first)
	r.Number("repl_backlog_histlen", b.end.Load()-b.start)
}

// secondsSince returns -1 for never.
func secondsSince(t time.Time) int64 {
	if t.IsZero() {
		return -1
	}
	return int64(time.Since(t).Seconds())
}
