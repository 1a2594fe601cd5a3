// Package proxy makes a Kith, Redis or Valkey cluster look like one server to clients that know nothing
// of clusters. It is built on the public API of package engine alone; docs/proxy.md is its manual.
//
// Start reading at session.go, which takes a client's requests, and rules.go, which says what becomes
// of each command. Whatever needs a node becomes a call (call.go), which keeps its place in a lane
// (lane.go) while it follows redirections (refusal.go).
package proxy

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/engine"
)

// Config describes a proxy. Only Seeds is required.
type Config struct {
	// Seeds are the host:port of some of the cluster's nodes. The rest are found through them.
	Seeds []string
	// ClusterUsername and ClusterPassword are sent to the nodes with AUTH, unless both are empty.
	ClusterUsername, ClusterPassword string
	// ClusterTLS, unless nil, secures the connections to the nodes. For TLS toward clients, give
	// [Serve] an [engine.TLSListener].
	ClusterTLS *tls.Config
	// Password, unless empty, is what clients must give with AUTH or HELLO, as the user "default".
	Password string
	// ReadFromReplicas sends read-only commands to replicas, which may be behind their primaries.
	ReadFromReplicas bool
	// Timeout is how long a node may take to answer, and how long after its arrival a request may
	// still be sent to one. Zero means five seconds.
	Timeout time.Duration
	// Loops is the number of event loops. Zero means one for each usable core.
	Loops int
	// Limits bound what clients can cost.
	Limits engine.Limits
	// Metrics, unless nil, is where HTTP requests for /metrics, /livez and /readyz are answered.
	Metrics net.Listener
	// Logger receives the log. Nil means [slog.Default].
	Logger *slog.Logger
}

// Serve serves clients on the listeners until ctx is done, as [engine.Server.Serve] does. The first
// clients wait until the slot map is known, for the timeout at most. Whatever the outcome, the
// listeners and config.Metrics are closed when it returns.
func Serve(ctx context.Context, config Config, listeners ...net.Listener) error {
	defer closeAll(config.Metrics)
	defer closeAll(listeners...)
	if config.Timeout < 0 || config.Loops < 0 {
		return fmt.Errorf("neither the timeout (%v) nor the number of loops (%d) may be negative", config.Timeout, config.Loops)
	}
	return newProxy(config).serve(ctx, listeners)
}

func closeAll(listeners ...net.Listener) {
	for _, listener := range listeners {
		if listener != nil {
			listener.Close()
		}
	}
}

// A proxy is what all the loops share.
type proxy struct {
	config   Config
	server   *engine.Server
	topology *engine.Topology
	rules    []rule // By the command's ID.
	workers  []*worker
	started  time.Time

	lastClientID atomic.Int64
	version      atomic.Pointer[string] // The cluster's redis_version, once a node has told it.
	counters     counters
}

func newProxy(config Config) *proxy {
	config.Timeout = cmp.Or(config.Timeout, 5*time.Second)
	config.Loops = cmp.Or(config.Loops, runtime.GOMAXPROCS(0))
	config.Logger = cmp.Or(config.Logger, slog.Default())

	p := &proxy{config: config, rules: newRules(), started: time.Now()}
	p.topology = &engine.Topology{
		Seeds: config.Seeds, Username: config.ClusterUsername, Password: config.ClusterPassword,
		TLSConfig: config.ClusterTLS, Timeout: config.Timeout, Logger: config.Logger,
	}
	p.server = &engine.Server{Handler: p, Loops: config.Loops, Logger: config.Logger}
	p.server.SetLimits(config.Limits)
	for range config.Loops {
		p.workers = append(p.workers, newWorker(p))
	}
	return p
}

func (p *proxy) serve(ctx context.Context, listeners []net.Listener) error {
	var background sync.WaitGroup
	defer background.Wait()
	// The map is followed until the last reply has been sent, which is a little after ctx ends.
	running, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()

	unknown, badSeeds := p.topology.Map(), make(chan error, 1)
	background.Go(func() { badSeeds <- p.topology.Run(running) })
	background.Go(func() { p.announceChanges(running, unknown) })
	if p.config.Metrics != nil {
		background.Go(func() { p.serveMetrics(running, ctx.Err) })
	}
	select {
	case err := <-badSeeds:
		return err
	case <-unknown.Outdated():
	case <-time.After(p.config.Timeout):
	case <-ctx.Done():
	}
	return p.server.Serve(ctx, listeners...)
}

func (p *proxy) announceChanges(ctx context.Context, announced *engine.SlotMap) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-announced.Outdated():
		}
		announced = p.topology.Map()
		for _, w := range p.workers {
			if door := w.door.Load(); door != nil {
				door.Post(w.mapChanged)
			}
		}
	}
}

// Open implements [engine.Handler].
func (p *proxy) Open(c *engine.Conn) engine.Session { return newSession(p.workers[c.Loop()], c) }

// An instant is the time since the proxy was made, which is cheaper to read and to keep than a time.Time.
type instant = time.Duration

func (p *proxy) now() instant { return time.Since(p.started) }
