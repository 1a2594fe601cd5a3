// Package node runs a whole Kith node, standalone or in a cluster, inside the calling process.
// It is what kith-server is made of. For tests, package nodetest picks the ports and the directory.
package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"slices"

	"github.com/kithdb/kith/engine/internal/version"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/command/catalog"
	"github.com/kithdb/kith/engine/node/internal/logging"
	"github.com/kithdb/kith/engine/node/internal/metrics"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// Config describes a node.
type Config struct {
	// Args is a command line as redis-server takes it, without the program's name: perhaps a
	// configuration file, and then settings such as "--port", "7000".
	Args []string
	// Logger receives the node's log. Nil means the one that loglevel and logfile describe.
	Logger *slog.Logger
	// Listener and BusListener, unless nil, are TCP listeners that take the place of the settings port
	// and cluster-port, so that the system can pick the ports. The node closes them, even if it fails.
	Listener, BusListener net.Listener

	ownsProcess bool
}

// commandLine is Args with the listeners' ports, which the node must report and announce.
func (c Config) commandLine() []string {
	args := slices.Clone(c.Args)
	for setting, listener := range map[string]net.Listener{"--port": c.Listener, "--cluster-port": c.BusListener} {
		if listener != nil {
			_, port, _ := net.SplitHostPort(listener.Addr().String())
			args = append(args, setting, port)
		}
	}
	return args
}

// A Node is a running server.
type Node struct {
	server *command.Server
	addr   string
	done   chan struct{}
	err    error
}

// Start returns once the node's ports are open. Its error names what went wrong and what to do.
func Start(config Config) (_ *Node, err error) {
	defer func() {
		if err != nil {
			closeAll([]net.Listener{config.Listener, config.BusListener})
		}
	}()
	values, err := settings.Load(config.commandLine())
	if err != nil {
		return nil, err
	}
	if config.BusListener != nil && !values.ClusterEnabled {
		return nil, errors.New("a BusListener needs cluster-enabled yes")
	}
	n, err := start(values, config, func(*command.Server) {})
	if err == nil && (values.Daemonize || values.Supervised != settings.Unsupervised) {
		n.server.Log.Warn("daemonize and supervised have no effect on a node inside another program")
	}
	return n, err
}

// start calls beforeServing once nothing more can fail.
func start(values *settings.Values, config Config, beforeServing func(*command.Server)) (_ *Node, err error) {
	live, log := settings.NewLive(values), config.Logger
	if log == nil {
		if log, err = logging.New(live); err != nil {
			return nil, err
		}
	}
	for _, warning := range values.Warnings() {
		log.Warn(warning)
	}
	fitMaxClients(live, log)

	listeners, err := listenForClients(live, config.Listener, log)
	if err != nil {
		return nil, err
	}
	server := command.NewServer(live, log)
	server.OwnsProcess = config.ownsProcess
	renewCertificates(server)
	if values.ClusterEnabled {
		err = joinCluster(server, config.BusListener)
	}
	if err == nil {
		err = catalog.Install(server)
	}
	if err == nil {
		err = metrics.Start(server)
	}
	n := &Node{server: server, addr: listeners[0].Addr().String(), done: make(chan struct{})}
	if err != nil {
		server.Stop(err) // Serve then only releases the ports and nodes.conf.
		return nil, server.Serve(listeners...)
	}
	log.Info("ready to accept connections", "version", version.Kith, "port", cmp.Or(values.Port, values.TLSPort), "loops", values.IOThreads, "pid", os.Getpid())
	beforeServing(server)
	go n.serve(listeners, writePIDFile(values, log))
	return n, nil
}

func (n *Node) serve(listeners []net.Listener, removePIDFile func()) {
	defer close(n.done)
	defer removePIDFile()
	n.err = n.server.Serve(listeners...)
	n.server.Log.Info("stopped")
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

// Addr returns the first address on which the node serves clients, as host:port. The plain port
// comes before the TLS one, and with neither it is the Unix socket's path.
func (n *Node) Addr() string { return n.addr }

// Done is closed when the node has stopped, because of Close, SHUTDOWN or a failure.
func (n *Node) Done() <-chan struct{} { return n.done }

// Shutdown stops the node as the SHUTDOWN command does, and waits for that. If a step fails, such as
// saving the data, the node keeps running and Shutdown says why.
func (n *Node) Shutdown() error { return n.shutdown(command.ShutdownOptions{}) }

func (n *Node) shutdown(options command.ShutdownOptions) error {
	refusal := make(chan error, 1)
	if n.server.Go(func(context.Context) { refusal <- n.server.Shutdown(options) }) {
		if err := <-refusal; err != nil {
			return err
		}
	}
	<-n.done
	return nil
}

// Close stops the node without the steps of Shutdown, and waits for that. It returns the failure
// that had stopped the node, if any.
func (n *Node) Close() error {
	n.server.Stop(nil)
	<-n.done
	return n.err
}
