package repl

import (
	"context"
	"net"
	"sync"
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/tlsconfig"
)

// A linkState has the name that ROLE gives it.
type linkState string

const (
	down       linkState = "connect"
	connecting linkState = "connecting"
	greeting   linkState = "handshake"
	syncing    linkState = "sync"
	up         linkState = "connected"
)

// A replica redials at once, since its primary is most likely still there, and then ever less often.
const firstRedial, slowestRedial = 10 * time.Millisecond, time.Second

// A link is a replica's tie to one primary, over as many connections as it takes. It has a goroutine
// rather than a place on a loop, because loading a snapshot is a long read that nothing should share.
type link struct {
	role
	manager *Manager
	ctx     context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup

	// Guarded by Manager.mu.
	state     linkState
	downSince time.Time // Zero if it has never been up.
	wire      *wire     // Nil while there is no connection.
}

func (m *Manager) newLink(ctx context.Context, r role) *link {
	l := &link{role: r, manager: m, state: down}
	l.ctx, l.cancel = context.WithCancel(ctx)
	return l
}

// linkIsUp needs m.mu.
func (m *Manager) linkIsUp() bool { return m.link != nil && m.link.state == up }

// stop returns once nothing more will be applied. l may be nil.
func (l *link) stop() {
	if l != nil {
		l.cancel()
		l.running.Wait()
	}
}

func (l *link) setState(state linkState) {
	l.manager.update(func() {
		if l.state == up {
			l.downSince = time.Now()
		}
		if l.state = state; state == down {
			l.wire = nil
		}
	})
}

func (l *link) run() {
	m := l.manager
	m.server.AwaitLifted(l.ctx, command.Loading) // The data that is being loaded says where to resume.
	var complaint string
	for pause := firstRedial; ; pause = min(2*pause, slowestRedial) {
		began := time.Now()
		err := l.connect()
		l.setState(down)
		if l.ctx.Err() != nil {
			return
		}
		if time.Since(began) > slowestRedial {
			pause, complaint = firstRedial, ""
		}
		if err.Error() != complaint {
			complaint = err.Error()
			m.server.Log.Warn("no link with the primary; trying again", "primary", l.primary, "err", err)
		}
		l.endHandover(false)
		if !sleep(l.ctx, pause) {
			return
		}
	}
}

func (m *Manager) dial(ctx context.Context, to settings.Endpoint) (net.Conn, error) {
	values := m.server.Settings.Load()
	return tlsconfig.Dial(ctx, &net.Dialer{Timeout: values.ReplTimeout}, values.ReplicationTLS(), to.String())
}

// connect lasts as long as one connection does.
func (l *link) connect() error {
	m := l.manager
	l.setState(connecting)
	conn, err := m.dial(l.ctx, l.primary)
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(l.ctx, func() { conn.Close() })()

	w := m.newWire(conn)
	m.update(func() { l.state, l.wire = greeting, w })
	if m.isStopping() {
		return errStopping
	}
	if err := l.greet(w); err != nil {
		return err
	}
	if err := l.synchronize(w); err != nil {
		return err
	}
	l.setState(up)
	m.server.Log.Info("in step with the primary", "primary", l.primary, "offset", m.Offset())
	defer l.keepAcknowledging(w)()
	return l.follow(w)
}

// every calls f in the background until stop is called.
func every(period time.Duration, f func()) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		for sleep(ctx, period) {
			f()
		}
	})
	return func() {
		cancel()
		running.Wait()
	}
}
