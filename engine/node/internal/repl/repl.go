package repl

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/persist"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// A Manager is a server's part in replication.
type Manager struct {
	// Log must be set before Start.
	Log Log
	// HandOver, unless nil, begins a shutdown's wait for replicas. Set it before serving.
	HandOver func(context.Context)

	server  *command.Server
	keeper  *persist.Keeper
	backlog backlog

	logSynced         chan struct{}
	bytesIn, bytesOut atomic.Int64

	mu sync.Mutex
	// changed is closed and replaced whenever something that one can wait for happens under mu.
	changed chan struct{}

	wanted   role
	settled  bool  // The node has the wanted role.
	link     *link // Nil on a primary.
	failover *failover

	replicas    map[*command.Client]*replica // From their first REPLCONF on.
	gathering   map[transferFormat]*transfer // Those that can still be joined.
	lastReplica time.Time                    // When there last was one.

	fullSyncs, partialSyncs, refusedPartialSyncs int64
}

// Install adds the commands and the fields of INFO. It must precede the loading of the data.
func Install(s *command.Server, keeper *persist.Keeper) *Manager {
	m := &Manager{
		server: s, keeper: keeper, changed: make(chan struct{}), settled: true, lastReplica: time.Now(),
		logSynced: make(chan struct{}, 1),
		replicas:  map[*command.Client]*replica{}, gathering: map[transferFormat]*transfer{},
	}
	m.backlog.forget()
	s.Add(
		command.Spec{Name: "replicaof", Run: m.replicaOf},
		command.Spec{Name: "slaveof", Run: m.replicaOf},
		command.Spec{Name: "replconf", Run: m.replconf},
		command.Spec{Name: "psync", Run: m.psync},
		command.Spec{Name: "sync", Run: m.psync},
		command.Spec{Name: "role", Run: m.roleCommand},
		command.Spec{Name: "wait", Run: m.wait},
		command.Spec{Name: "failover", Run: m.failoverCommand},
	)
	s.AddInfo("Stats", m.reportSyncs)
	s.OnResetStats(m.resetSyncs)
	s.AddInfo("Replication", m.report)
	s.OnShutdown(m.awaitReplicasForShutdown)
	keeper.FileAux, keeper.FileLoaded = m.fileAux, m.fileLoaded

	m.want(role{primary: s.Settings.Load().ReplicaOf})
	s.OnView(m.followView)
	s.Settings.Subscribe(func(values *settings.Values) {
		m.backlog.setSize(values.ReplBacklogSize, values.ClientOutputBufferLimit.Replica.Hard)
		m.update(func() {})
	})
	return m
}

// Start follows a primary if the settings or the cluster name one. Loading must have begun, since
// the data says where to resume.
func (m *Manager) Start() {
	m.server.Go(m.changeRoles)
	m.server.Go(m.tick)
}

// Offset returns how much of the stream the node has produced or applied. It takes no lock.
func (m *Manager) Offset() int64 { return m.backlog.end.Load() }

// update makes a change under the lock, and then whatever follows from it.
func (m *Manager) update(change func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	change()
	m.restrict()
	close(m.changed)
	m.changed = make(chan struct{})
}

// await returns once holds, which is called under the lock, does, or else ctx's error.
func (m *Manager) await(ctx context.Context, holds func() bool) error {
	for {
		m.mu.Lock()
		done, changed := holds(), m.changed
		m.mu.Unlock()
		if done {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// restrict derives the server's restrictions from the role and the state of the links. Each change of
// role imposes the new ones before it lifts the old, so that no write slips between them.
func (m *Manager) restrict() {
	values, replica := m.server.Settings.Load(), !m.wanted.isPrimary()
	rules := [...]struct {
		restriction command.Restriction
		applies     bool
		reply       command.Error
	}{
		{command.Following, replica || m.link != nil, ""},
		{command.PausedForRoleChange, m.failover != nil || !replica && m.link != nil, ""},
		{
			command.ReadOnly, replica && m.failover == nil && (values.ReplicaReadOnly || values.ClusterEnabled),
			"READONLY You can't write against a read only replica.",
		},
		{
			command.Stale, replica && !values.ReplicaServeStaleData && !m.linkIsUp(),
			"MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.",
		},
		{
			command.TooFewReplicas, !replica && values.MinReplicasMaxLag > 0 && m.goodReplicas(values) < values.MinReplicasToWrite,
			"NOREPLICAS Not enough good replicas to write.",
		},
	}
	var lifted command.Restriction
	for _, rule := range rules {
		if active := m.server.Restricted(rule.restriction); rule.applies && !active {
			m.server.Impose(rule.restriction, rule.reply)
		} else if !rule.applies && active {
			lifted |= rule.restriction
		}
	}
	if lifted != 0 {
		m.server.Lift(lifted)
	}
}

// tick does what goes by the second: heartbeats, timeouts, and the lag behind min-replicas-max-lag.
func (m *Manager) tick(ctx context.Context) {
	lastPing := time.Now()
	for m.await(ctx, func() bool { return m.backlog.active.Load() }) == nil && sleep(ctx, time.Second) {
		values := m.server.Settings.Load()
		var unused bool
		m.update(func() {
			for r := range m.attached {
				r.checkHealth(values)
				m.lastReplica = time.Now()
			}
			// A ping during these would move the offset that a replica is catching up with.
			const handingOver = command.PausedForFailover | command.PausedForRoleChange | command.PausedForShutdown
			if m.countReplicas() > 0 && time.Since(lastPing) >= values.ReplPingReplicaPeriod && !m.server.Restricted(handingOver) {
				lastPing = time.Now()
				m.backlog.inject("PING")
			}
			unused = m.link == nil && values.ReplBacklogTTL > 0 && time.Since(m.lastReplica) > values.ReplBacklogTTL
		})
		if unused {
			m.server.Exclusively(m.dropUnusedBacklog)
		}
	}
}

func (m *Manager) dropUnusedBacklog(c *command.Call) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.link == nil && m.countReplicas() == 0 {
		c.SetJournal(command.Replication, nil)
		m.backlog.forget()
	}
}

func sleep(ctx context.Context, d time.Duration) (slept bool) {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
