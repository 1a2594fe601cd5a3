package repl

import (
	"context"
	"math"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/internal/cluster"
)

const errDemoted command.Error = "UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)"

// A role is whom a node follows. The zero value is a primary's.
type role struct {
	primary settings.Endpoint
	// handover asks the new primary, which is this node's replica, to promote itself first.
	handover bool
}

func (r role) isPrimary() bool { return r.primary == settings.Endpoint{} }

// want asks for a role, and never waits: the bus loop calls it, and so may a transaction.
func (m *Manager) want(r role) { m.update(func() { m.wantLocked(r) }) }

func (m *Manager) wantLocked(r role) {
	if r.primary != m.wanted.primary {
		m.wanted, m.settled = r, false
	}
}

func (m *Manager) awaitRole(ctx context.Context) error {
	return m.await(ctx, func() bool { return m.settled })
}

// followView runs before commands are routed by the view.
func (m *Manager) followView(view *cluster.View) {
	myself := view.Myself()
	if myself.IsPrimary() {
		m.want(role{})
	} else if primary := view.Node(myself.Primary); primary != nil && primary.IP != "" {
		m.want(role{primary: m.EndpointOf(primary)})
	}
}

func (m *Manager) changeRoles(ctx context.Context) {
	var (
		next    role
		current *link
	)
	defer func() { current.stop() }()
	for m.await(ctx, func() bool { next = m.wanted; return !m.settled }) == nil {
		current.stop()
		wasReplica := current != nil
		if current = nil; !next.isPrimary() {
			current = m.newLink(ctx, next)
		}
		m.server.Exclusively(func(c *command.Call) {
			m.update(func() {
				m.assume(c, current, wasReplica)
				m.settled = m.wanted == next
			})
		})
		if !m.server.Settings.Load().ClusterEnabled {
			m.recordRole()
		}
		if current != nil {
			current.running.Go(current.run)
		}
	}
}

// recordRole puts the wanted role into the settings, where CONFIG REWRITE finds it.
func (m *Manager) recordRole() {
	m.server.Settings.Update(func(v *settings.Values) {
		m.mu.Lock()
		defer m.mu.Unlock()
		v.ReplicaOf = m.wanted.primary
	})
}

// assume makes the node a replica by this link, or a primary if it is nil, while no command runs.
func (m *Manager) assume(c *command.Call, l *link, wasReplica bool) {
	m.link = l
	switch {
	case l != nil:
		m.server.Log.Info("following a primary", "primary", l.primary)
		m.backlog.produce(c, false)
		if !wasReplica {
			c.UnblockAll(errDemoted)
		}
	case wasReplica:
		m.server.Log.Info("now a primary", "offset", m.Offset())
		m.lastReplica = time.Now()
		if m.backlog.active.Load() {
			m.backlog.fork(randomID())
			m.backlog.produce(c, true)
		}
		m.dropReplicas(errNewHistory) // They come back, and learn it.
	}
}

func (m *Manager) replicaOf(c *command.Call) error {
	if c.Settings.ClusterEnabled {
		return command.Error("ERR REPLICAOF not allowed in cluster mode.")
	}
	var next role
	if !command.Is(c.Args[1], "no") || !command.Is(c.Args[2], "one") {
		port, ok := resp.ParseInt(c.Args[2])
		if !ok || port < 0 || port > math.MaxUint16 {
			return command.Error("ERR Invalid master port")
		}
		if !settings.IsHost(string(c.Args[1])) {
			return command.Error("ERR Invalid master host")
		}
		next.primary = settings.Endpoint{Host: string(c.Args[1]), Port: int(port)}
	}

	var failingOver, already bool
	m.update(func() {
		if failingOver, already = m.failover != nil, m.wanted.primary == next.primary; !failingOver {
			m.wantLocked(next)
		}
	})
	switch {
	case failingOver:
		return command.Error("ERR REPLICAOF not allowed while failing over.")
	case already && !next.isPrimary():
		c.Reply.Status("OK Already connected to specified master")
		return nil
	}
	m.recordRole() // At once, since Sentinel sends CONFIG REWRITE in the same transaction.
	return c.Await(0, func(ctx context.Context, reply *resp.Writer) {
		_ = m.awaitRole(ctx) // In a transaction, the change follows EXEC.
		reply.OK()
	})
}
