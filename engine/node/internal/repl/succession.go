package repl

import (
	"context"
	"fmt"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/internal/cluster"
)

// This file holds what a cluster's failovers need to know of replication.

const errRecovering command.Error = "NOMASTERLINK Can't SYNC until I know that no replica has more data"

// Links sums up the node's replication links.
type Links struct {
	Source  settings.Endpoint // The primary that it is in step with, or zero.
	Feeding bool              // Some replica is in step with it.
}

// EndpointOf returns where a cluster node's replicas dial it.
func (m *Manager) EndpointOf(n *cluster.Node) settings.Endpoint {
	if m.server.Settings.Load().TLSReplication {
		return settings.Endpoint{Host: n.IP, Port: int(n.TLSPort)}
	}
	return settings.Endpoint{Host: n.IP, Port: int(n.Port)}
}

func (r *replica) isInStep() bool { return r.state == online && !r.ackedAt.IsZero() }

// WatchLinks shows each change to see, which must not wait, until ctx ends.
func (m *Manager) WatchLinks(ctx context.Context, see func(Links)) {
	var last Links
	_ = m.await(ctx, func() bool {
		links := Links{Feeding: m.count((*replica).isInStep) > 0}
		if m.linkIsUp() {
			links.Source = m.link.primary
		}
		if links != last {
			last = links
			see(links)
		}
		return false
	})
}

// AwaitCaughtUp returns the first of the acceptable replicas to have all of the stream so far. It
// gives up when ctx ends, or when none of them is in step.
func (m *Manager) AwaitCaughtUp(ctx context.Context, acceptable func(settings.Endpoint) bool) (at settings.Endpoint, found bool) {
	offset := m.Offset()
	m.backlog.probe(offset)
	_ = m.await(ctx, func() (done bool) {
		done = true
		for r := range m.attached {
			if r.isInStep() && acceptable(r.address) {
				if done = r.offset >= offset; done {
					at, found = r.address, true
					break
				}
			}
		}
		return done
	})
	return at, found
}

// Tell sends one command to another node of the shard, as this node would to its primary, and
// returns an error unless the reply is a status.
func (m *Manager) Tell(ctx context.Context, to settings.Endpoint, request ...string) error {
	conn, err := m.dial(ctx, to)
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	w := m.newWire(conn)
	for _, request := range append(login(m.server.Settings.Load()), request) {
		w.send(request...)
		if reply, err := w.line(); err != nil {
			return err
		} else if reply[0] != '+' {
			return fmt.Errorf("it answered %s with %q", request[0], reply)
		}
	}
	return nil
}

// isRecovering reports whether a full sync from this node could erase data that it has lost.
func (m *Manager) isRecovering() bool {
	view := m.server.View()
	return view != nil && view.Health() == cluster.Recovering
}
