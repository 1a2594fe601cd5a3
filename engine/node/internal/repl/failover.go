package repl

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// A failover is a FAILOVER command in progress: writes are paused until a replica has caught up, and
// then the two swap roles.
type failover struct {
	target  settings.Endpoint // Zero for whichever replica catches up first.
	force   bool              // Swap when the time is up, even if it has not.
	timeout time.Duration
	abort   context.CancelFunc

	swapping bool
}

func (m *Manager) failoverCommand(c *command.Call) (err error) {
	if c.Settings.ClusterEnabled {
		return command.Error("ERR FAILOVER not allowed in cluster mode.")
	}
	if len(c.Args) == 2 && command.Is(c.Args[1], "abort") {
		m.update(func() { err = m.abortFailover() })
	} else {
		var f *failover
		if f, err = parseFailover(c.Args[1:]); err == nil {
			m.update(func() { err = m.beginFailover(f) })
		}
	}
	c.Reply.OK()
	return err
}

func parseFailover(args resp.Request) (*failover, error) {
	f := &failover{}
	for len(args) > 0 {
		switch {
		case command.Is(args[0], "timeout") && len(args) > 1 && f.timeout == 0:
			milliseconds, err := command.Int(args[1])
			if err != nil {
				return nil, err
			}
			if milliseconds <= 0 {
				return nil, command.Error("ERR FAILOVER timeout must be greater than 0")
			}
			f.timeout, args = time.Duration(min(milliseconds, math.MaxInt32))*time.Millisecond, args[2:]
		case command.Is(args[0], "to") && len(args) > 2 && f.target.Host == "":
			port, err := command.Int(args[2])
			if err != nil {
				return nil, err
			}
			f.target, args = settings.Endpoint{Host: string(args[1]), Port: int(port)}, args[3:]
		case command.Is(args[0], "force") && !f.force:
			f.force, args = true, args[1:]
		default:
			return nil, command.ErrSyntax
		}
	}
	return f, nil
}

func (f *failover) accepts(r *replica) bool { return f.target.Host == "" || r.address == f.target }

func (m *Manager) beginFailover(f *failover) error {
	switch {
	case m.failover != nil:
		return command.Error("ERR FAILOVER already in progress.")
	case !m.wanted.isPrimary():
		return command.Error("ERR FAILOVER is not valid when server is a replica.")
	case m.countReplicas() == 0:
		return command.Error("ERR FAILOVER requires connected replicas.")
	case f.force && (f.timeout == 0 || f.target.Host == ""):
		return command.Error("ERR FAILOVER with force option requires both a timeout and target HOST and IP.")
	case m.count(f.accepts) == 0:
		return command.Error("ERR FAILOVER target HOST and PORT is not a replica.")
	case f.target.Host != "" && m.count(func(r *replica) bool { return f.accepts(r) && r.state == online }) == 0:
		return command.Error("ERR FAILOVER target replica is not online.")
	}
	var ctx context.Context
	ctx, f.abort = context.WithTimeout(m.server.Context(), cmp.Or(f.timeout, math.MaxInt64))
	m.failover = f
	m.server.Go(func(context.Context) { m.runFailover(ctx, f) })
	return nil
}

func (m *Manager) runFailover(ctx context.Context, f *failover) {
	m.server.Exclusively(func(*command.Call) {}) // Outwait the writes that had passed the pause.
	m.backlog.probe(m.Offset())
	target := f.target
	err := m.await(ctx, func() bool {
		for r := range m.attached {
			// It needs every byte, or this node would be ahead of its new primary.
			if f.accepts(r) && r.state == online && !r.ackedAt.IsZero() && r.offset == m.Offset() {
				target = r.address
				return true
			}
		}
		return false
	})
	m.update(func() {
		switch {
		case m.failover != f:
		case err == nil || f.force:
			f.swapping = true
			m.wantLocked(role{primary: target, handover: true})
		default:
			m.server.Log.Warn("giving up the failover: no replica caught up in time")
			m.endFailover(false)
		}
	})
}

func (m *Manager) abortFailover() error {
	if m.failover == nil {
		return command.Error("ERR No failover in progress.")
	}
	m.endFailover(false)
	return nil
}

func (m *Manager) endFailover(swapped bool) {
	if !swapped {
		m.wantLocked(role{})
	}
	m.failover.abort()
	m.failover = nil
}

// endHandover reports the new primary's first answer.
func (l *link) endHandover(accepted bool) {
	if m := l.manager; l.handover {
		l.handover = false
		m.update(func() {
			if m.failover != nil && m.failover.swapping {
				m.endFailover(accepted)
			}
		})
	}
}
