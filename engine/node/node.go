// Package node runs a whole Kith node, standalone or in a cluster, inside the calling process.
// It is what kith-server is made of.
package node

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"os"
	"sync"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/command/catalog"
	"github.com/kithdb/kith/engine/node/internal/logging"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/version"
)

// Version is Kith's version.
const Version = version.Kith

// Config describes a node.
type Config struct {
	// Args is a command line as redis-server takes it, without the program's name: perhaps a
	// configuration file, and then settings such as "--port", "7000".
	Args []string
	// Logger receives the node's log. Nil means the one that loglevel and logfile describe.
	Logger *slog.Logger
}

// A Node is a running server.
type Node struct {
	addr string
	stop context.CancelFunc
	done chan struct{}
	err  error

	background sync.WaitGroup // Users of the store, which must end before it closes.
}

// Start returns once the node's ports are open. Its error names what went wrong and what to do.
func Start(config Config) (*Node, error) {
	values, err := settings.Load(config.Args)
	if err != nil {
		return nil, err
	}
	live, log := settings.NewLive(values), config.Logger
	if log == nil {
		if log, err = logging.New(live); err != nil {
			return nil, err
		}
	}
	for _, warning := range values.Warnings() {
		log.Warn(warning)
	}

	listeners, err := listen(live, values.Port, log)
	if err != nil {
		return nil, fmt.Errorf("cannot open client port %d: %w; free it or set port", values.Port, err)
	}
	server := command.NewServer(live, log, catalog.All())

	ctx, stop := context.WithCancel(context.Background())
	n := &Node{addr: listeners[0].Addr().String(), stop: stop, done: make(chan struct{})}
	if values.ClusterEnabled {
		evictor, err := joinCluster(server)
		if err != nil {
			closeAll(listeners)
			server.Close()
			stop()
			return nil, err
		}
		n.background.Go(func() { evictor.run(ctx) })
	}
	server.Shutdown = stop
	log.Info("ready to accept connections", "version", Version, "port", values.Port, "loops", values.IOThreads, "pid", os.Getpid())
	go n.serve(ctx, server, listeners)
	return n, nil
}

func (n *Node) serve(ctx context.Context, server *command.Server, listeners []net.Listener) {
	defer close(n.done)
	defer writePIDFile(server.Settings.Load(), server.Log)()
	n.err = server.Engine.Serve(ctx, listeners...)
	n.stop()
	n.background.Wait()
	server.Close()
	server.Log.Info("stopped")
}

// writePIDFile returns the function that removes it. As in Redis, a failure does not stop the node.
func writePIDFile(values *settings.Values, log *slog.Logger) (remove func()) {
	if values.PIDFile == "" {
		return func() {}
	}
	path := values.Path(values.PIDFile)
	if err := os.WriteFile(path, fmt.Appendln(nil, os.Getpid()), 0o644); err != nil {
		log.Warn("cannot write the pidfile", "err", err)
		return func() {}
	}
	return func() { _ = os.Remove(path) }
}

// Addr returns the first address on which the node serves clients, as host:port.
func (n *Node) Addr() string { return n.addr }

// Done is closed when the node has stopped, because of Close, SHUTDOWN or a failure.
func (n *Node) Done() <-chan struct{} { return n.done }

// Close stops the node and waits for that. It returns the failure that had stopped it, if any.
func (n *Node) Close() error {
	n.stop()
	<-n.done
	return n.err
}
